using System.Globalization;
using System.Text.RegularExpressions;
using CfdCluster.Contracts.Cluster;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using CfdCluster.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection;

namespace CfdCluster.Gateway;

/// <summary>
/// What routes read from a request. Every grain's key starts with the caller's own tenant, so no other's can be named.
/// </summary>
internal static partial class Requests
{
    public const string Lines = "application/x-ndjson";

    public static readonly Parameter File = new(
        "file",
        "NAME",
        "The body's file name, for its extension and for messages"
    );

    public static readonly Takes Inputs = new(
        File,
        new("id", "COLUMN", "A column or key to carry through to each result"),
        new("ignore", "COLUMNS", "Other columns that are not variables")
    );

    public static readonly Takes QueryOptions = new([
        .. OptionTable.Parameters(ModelKinds.All),
        new("observe", "NAME=STATE", "Fix a variable's state in every input; may be repeated"),
    ]);

    public static Caller Caller(this HttpContext http) => http.Features.GetRequiredFeature<Caller>();

    public static IGrainFactory Grains(this HttpContext http) =>
        http.RequestServices.GetRequiredService<IGrainFactory>();

    public static Admission Admission(this HttpContext http) => http.RequestServices.GetRequiredService<Admission>();

    public static Pacing Pacing(this HttpContext http) => http.RequestServices.GetRequiredService<Pacing>();

    /// <summary>Calls a grain, again if a silo dies under the call.</summary>
    public static Task<T> Call<T>(this HttpContext http, Func<Task<T>> call) => Retries.Run(call, http.RequestAborted);

    public static Task Call(this HttpContext http, Func<Task> call) => Retries.Run(call, http.RequestAborted);

    public static string? Parameter(this HttpContext http, string name) =>
        http.Request.Query[name] is { Count: > 0 } values ? string.Join(',', values.ToArray()) : null;

    public static GivenValue? Given(this HttpContext http, string name) =>
        http.Parameter(name) is { } text ? new(name, text) : null;

    public static bool Flag(this HttpContext http, string name) => http.Given(name)?.Flag() ?? false;

    public static string CheckName(string name) =>
        NamePattern().IsMatch(name)
            ? name
            : throw new InputException(
                $"a name is up to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit; {Wording.Quote(name)} is not one"
            );

    public static string? IdempotencyKey(this HttpContext http) =>
        http.Request.Headers["Idempotency-Key"].ToString() switch
        {
            "" => null,
            { Length: <= 200 } key => key,
            _ => throw new InputException("an idempotency key has at most 200 characters"),
        };

    public static IModelGrain ModelGrain(this HttpContext http, string name) =>
        http.Grains().GetGrain<IModelGrain>($"{http.Caller().Tenant}/{CheckName(name).ToLowerInvariant()}");

    /// <summary>Splits NAME or NAME@VERSION.</summary>
    public static (IModelGrain Grain, int? Version) Locate(this HttpContext http, string model) =>
        model.Split('@') switch
        {
            [var name] => (http.ModelGrain(name), null),
            [var name, var text]
                when int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var version) => (
                http.ModelGrain(name),
                version
            ),
            _ => throw new InputException($"a model is NAME or NAME@VERSION, not {Wording.Quote(model)}"),
        };

    /// <summary>Finds a model, and tells the caller in the response's headers which version that was.</summary>
    public static async Task<ModelInfo> FindModel(this HttpContext http, string model)
    {
        var (grain, version) = http.Locate(model);
        var found = await http.Call(() => grain.Find(version));
        http.NameModel(found.Name, found.Version, found.Kind);
        return found;
    }

    public static void NameModel(this HttpContext http, string name, int version, ModelKind kind) =>
        (http.Response.Headers["Cfd-Model"], http.Response.Headers["Cfd-Kind"]) = (
            FormattableString.Invariant($"{name}@{version}"),
            kind.Name
        );

    /// <summary>
    /// <see cref="OptionForm"/> has unpacked the request's form. The wrapping of one inside it would be read as inputs.
    /// </summary>
    public static void RefuseForm(this HttpContext http)
    {
        if (http.HasForm())
            throw new InputException("the inputs are themselves a form; send the file itself");
    }

    public static bool HasForm(this HttpContext http) =>
        http.Request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true;

    public static Query ReadQuery(this HttpContext http, ModelInfo model) =>
        OptionTable.Read(model.Kind, http.Parameter) with
        {
            MostOperations = http.Caller().Quotas.QueryOperations,
        };

    public static Task<Vocabulary> Vocabulary(this HttpContext http, ModelInfo model) =>
        http.RequestServices.GetRequiredService<Vocabularies>().Get(http, model);

    public static Task<NameSizes> NameSizes(this HttpContext http, ModelInfo model) =>
        http.RequestServices.GetRequiredService<Vocabularies>().Sizes(http, model);

    public static async Task<Evidence?> Observed(this HttpContext http, ModelInfo model) =>
        http.Request.Query["observe"] is { Count: > 0 } texts ? (await http.Vocabulary(model)).Observe(texts!) : null;

    /// <summary>The inputs of a job, once there is memory to read them and to cut them into shards.</summary>
    public static async Task<IEnumerable<InputLine>> ReadInputs(this HttpContext http, ModelInfo model, Stream body)
    {
        var file = await http.MeasureInputs(model, body);
        var cost = Costs.OfReading(file, await http.NameSizes(model)) + Costs.OfShards(file);
        await http.Admission().ReserveWork(http, cost);
        return await http.OpenInputs(model, body, file);
    }

    public static Task<InputExtent> MeasureInputs(this HttpContext http, ModelInfo model, Stream body) =>
        InputExtent.Of(body, mayBeTable: model.Kind.TakesEvidence, long.MaxValue, http.RequestAborted);

    /// <summary>The caller has reserved the memory for reading them.</summary>
    public static async Task<IEnumerable<InputLine>> OpenInputs(
        this HttpContext http,
        ModelInfo model,
        Stream body,
        InputExtent file
    )
    {
        // A reader can pass over blank lines for hours. Closing its file is what stops it when the client has gone.
        if (file.IsBomb)
            http.Response.RegisterForDispose(http.RequestAborted.Register(body.Dispose));
        var lines = InputReader.Read(
            await http.Vocabulary(model),
            body,
            http.Parameter(File.Name) ?? "body",
            await http.Observed(model),
            new(http.Parameter("id"), http.Parameter("ignore"))
        );
        return lines.Select(line => line with { Input = RepeatedStates.Drop(line.Input) });
    }

    [GeneratedRegex(@"\A[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex NamePattern();
}
