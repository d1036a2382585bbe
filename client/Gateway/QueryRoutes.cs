using System.Diagnostics;
using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Gateway;

internal static class QueryRoutes
{
    /// <summary>The inputs of one batch that are in the cluster at once.</summary>
    private const int Window = 16;

    private const int MostBatchBytes = 256 << 20;

    public static void Map(RouteGroupBuilder api)
    {
        var model = api.MapGroup("/models/{model}")
            .WithTags("Queries")
            .WithMetadata(new DoesWork(), Requests.QueryOptions);
        model
            .MapPost("/query", One)
            .Produces<ApiDocument.QueryResult>()
            .WithMetadata(
                new Body(
                    "One input as a JSON object; or a sentence as plain text; or nothing, for no evidence",
                    "application/json",
                    "text/plain"
                )
            )
            .WithMetadata(
                new Takes(
                    new Parameter(
                        "regions",
                        null,
                        "Add stats that list each subdiagram, whether it was computed, and its silo"
                    )
                )
            )
            .WithSummary("Answer one query");
        model
            .MapPost("/batch", Batch)
            .Produces<ApiDocument.QueryResult>(contentType: Requests.Lines)
            .WithMetadata(Requests.Inputs, Body.OfInputs)
            .WithSummary("Answer a file of inputs, streaming one line of JSON for each, in order");
    }

    private static async Task<IResult> One(HttpContext http, string model)
    {
        http.RefuseForm();
        var found = await http.FindModel(model);
        var query = http.ReadQuery(found);
        http.LimitBody(Limits.LineBytes, "the limit for one input");
        var text = new SourceFile("body", await Requests.ReadAll(await http.WholeBody(), http.RequestAborted))
            .ReadText(Limits.LineBytes)
            .Trim();
        var isSentence = found.Kind == ModelKind.Grammar;
        var input =
            isSentence && !InputReader.IsJson(text, found.Kind) && !http.Request.HasJsonContentType()
                ? InputReader.ReadSentence(text)
            : text.Length == 0 && !isSentence ? Evidence.None
            : InputJson.Read(text, isSentence);
        if (await http.Observed(found) is { } always)
            input = ((Evidence)input).And(always);
        var spec = QuerySpec.Of(new(http.Caller().Tenant, found.Hash), query with { Input = input }) with
        {
            WantsRegions = http.Flag("regions"),
        };
        var answer = await Measured(http.Caller(), found.Kind, async () =>
            (await http.Grains().Ask(spec, http.RequestAborted)).Json
        );
        return Results.Bytes((byte[])[.. answer, (byte)'\n'], "application/json");
    }

    private static async Task Batch(HttpContext http, string model)
    {
        http.RefuseForm();
        var found = await http.FindModel(model);
        var (query, grains, name) = (
            http.ReadQuery(found),
            http.Grains(),
            new ModelRef(http.Caller().Tenant, found.Hash)
        );
        var caller = http.Caller();
        http.LimitBody(MostBatchBytes, "the limit for a batch; submit a job instead");
        var inputs = await http.ReadInputs(found, await http.WholeBody());
        http.Response.ContentType = Requests.Lines;
        try
        {
            await foreach (
                var line in InOrder.Map(
                    inputs,
                    Window,
                    (input, stop) =>
                        Measured(caller, found.Kind, () => grains.AskLine(name, found.Kind, query, input, stop)),
                    http.RequestAborted
                )
            )
                await WriteLine(line);
        }
        catch (InputException fault) when (http.Response.HasStarted)
        {
            await WriteLine(
                ResultJson
                    .Write(
                        ResultJson.Error(found.Kind, $"{fault.Cause}; nothing after this was read") with
                        {
                            Line = fault.Line,
                        }
                    )
                    .ToArray()
            );
        }

        ValueTask WriteLine(byte[] json) =>
            http.Response.Body.WriteAsync((byte[])[.. json, (byte)'\n'], http.RequestAborted);
    }

    private static async Task<byte[]> Measured(Caller caller, ModelKind kind, Func<Task<byte[]>> ask)
    {
        var (started, status) = (Stopwatch.GetTimestamp(), Status.Error);
        try
        {
            var json = await ask();
            status = ResultJson.StatusOf(json);
            return json;
        }
        finally
        {
            Telemetry.CountQueries(caller.Name, kind, status);
            Telemetry.Latency.Record(
                Stopwatch.GetElapsedTime(started).TotalSeconds,
                new KeyValuePair<string, object?>("kind", kind.Name())
            );
        }
    }
}
