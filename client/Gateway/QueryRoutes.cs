using System.Diagnostics;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Queries;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Gateway;

internal static class QueryRoutes
{
    /// <summary>The inputs of one batch that are in the cluster at once, and the memory that they may take.</summary>
    private const int MostInWindow = 16,
        MostWindowBytes = 64 << 20;

    private const int MostBatchBytes = 256 << 20;

    public static void Map(RouteGroupBuilder api)
    {
        var model = api.MapGroup("/models/{model}")
            .WithTags("Queries")
            .WithMetadata(new DoesWork(), Requests.QueryOptions);
        model
            .MapPost("/query", One)
            .Produces<ApiDocument.QueryResult>()
            .WithMetadata(Body.OfOneInput)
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

    private static async Task One(HttpContext http, string model)
    {
        http.RefuseForm();
        var found = await http.FindModel(model);
        var query = http.ReadQuery(found);
        http.LimitBody(Limits.LineBytes, "the limit for one input");
        var body = await http.WholeBody();
        var extent = await InputExtent.Of(body, mayBeTable: false, Limits.LineBytes, http.RequestAborted);
        var names = await http.NameSizes(found);
        var cost = names.Unshared + Costs.OfQuery(found, names, query, extent.Bytes, OptionBytes(http));
        await http.Respond(http.Admission().ReserveWork(http, cost), async response =>
        {
            var spec = await SingleInput.Read(http, found, query, body) with { WantsDetails = http.Flag("regions") };
            var answer = await Measured(http.Caller(), found.Kind, async () =>
                (await http.Grains().Ask(spec, http.RequestAborted)).Json
            );
            http.Response.ContentType = "application/json";
            await response.WriteAsync(answer, http.RequestAborted);
            await response.WriteAsync("\n"u8.ToArray(), http.RequestAborted);
        });
    }

    /// <summary>A batch reserves once for its reader and its window, so it is never turned away halfway.</summary>
    private static async Task Batch(HttpContext http, string model)
    {
        http.RefuseForm();
        var found = await http.FindModel(model);
        var query = http.ReadQuery(found);
        http.LimitBody(MostBatchBytes, "the limit for a batch; submit a job instead");
        var body = await http.WholeBody();
        var file = await http.MeasureInputs(found, body);
        var names = await http.NameSizes(found);
        var eachCost = Costs.OfQuery(found, names, query, file.LongestRow, OptionBytes(http));

        var mostInputs = found.Kind.InputsMayShareALine ? file.Bytes : file.Lines;
        var window = (int)Math.Clamp(Math.Min(MostWindowBytes / eachCost, mostInputs), 1, MostInWindow);
        await http.Admission().ReserveWork(http, Costs.OfReading(file, names) + (window * eachCost));
        await Answer(http, found, query, await http.OpenInputs(found, body, file), window);
    }

    private static async Task Answer(
        HttpContext http,
        ModelInfo model,
        Query query,
        IEnumerable<InputLine> inputs,
        int window
    )
    {
        var caller = http.Caller();
        var grains = http.Grains();
        var name = new ModelRef(caller.Tenant, model.Hash);
        var lines = new ResultLines(http, http.Pacing().Heartbeat);
        var pending = new Queue<Task<byte[]>>();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted);
        var stopped = stop.Token;
        http.Response.ContentType = Requests.Lines;
        try
        {
            try
            {
                foreach (var input in inputs)
                {
                    pending.Enqueue(
                        Measured(caller, model.Kind, () => grains.AskLine(name, model.Kind, query, input, stopped))
                    );
                    if (pending.Count == window)
                        await lines.Write(pending.Dequeue());

                    // Bad lines are answered without any wait, and a run of them must not keep the thread.
                    if (input.Input is null)
                        await Task.Yield();
                }
            }
            catch (InputException fault) when (http.Response.HasStarted || pending.Count > 0)
            {
                var last = model.Kind.Results.Error($"{fault.Cause}; nothing after this was read");
                pending.Enqueue(Task.FromResult(ResultJson.Write(last with { Line = fault.Line }).ToArray()));
            }
            while (pending.TryDequeue(out var result))
                await lines.Write(result);
        }
        finally
        {
            await stop.CancelAsync();
        }
    }

    /// <summary>The options travel with every query.</summary>
    private static int OptionBytes(HttpContext http) => http.Request.QueryString.Value?.Length ?? 0;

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
                new KeyValuePair<string, object?>("kind", kind.Name)
            );
        }
    }
}
