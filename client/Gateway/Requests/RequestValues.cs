using CfdCluster.Contracts.Models;
using CfdCluster.Core.Queries;
using CfdCluster.Inference;
using CfdCluster.Text;

namespace CfdCluster.Gateway.Requests;

/// <summary>Reads a request's parameters and headers.</summary>
internal static class RequestValues
{
    private const int LongestIdempotencyKey = 200;

    /// <summary>A parameter's text, or null. The texts of one that is repeated are joined by commas.</summary>
    public static string? Text(this HttpContext http, string name) =>
        http.Request.Query[name] is { Count: > 0 } values ? string.Join(',', values.ToArray()) : null;

    public static GivenValue? Given(this HttpContext http, Parameter parameter) =>
        http.Text(parameter.Name) is { } text ? new(parameter.Name, text) : null;

    public static bool Flag(this HttpContext http, Parameter parameter) => http.Given(parameter)?.Flag() ?? false;

    public static Query ReadQuery(this HttpContext http, ModelInfo model)
    {
        var query = OptionTable.Read(model.Kind, name => http.Text(name));
        return query with { MostOperations = http.Caller().Quotas.QueryOperations };
    }

    /// <summary>The size of the options, which travel with every query.</summary>
    public static int OptionBytes(this HttpContext http) => http.Request.QueryString.Value?.Length ?? 0;

    public static ExtraColumns Columns(this HttpContext http) =>
        new(http.Text(CommonParameters.Id.Name), http.Text(CommonParameters.Ignore.Name));

    public static string? IdempotencyKey(this HttpContext http)
    {
        var key = http.Request.Headers["Idempotency-Key"].ToString();
        if (key.Length > LongestIdempotencyKey)
            throw new InputException($"an idempotency key has at most {LongestIdempotencyKey} characters");
        return key.Length == 0 ? null : key;
    }

    public static bool HasForm(this HttpContext http) =>
        http.Request.ContentType?.StartsWith("multipart/", StringComparison.OrdinalIgnoreCase) == true;

    public static void RefuseUnknownParameters(this HttpContext http)
    {
        var taken = http.GetEndpoint()!.Metadata.GetOrderedMetadata<Takes>().SelectMany(takes => takes.Parameters);
        var known = new NameIndex([.. taken.Select(parameter => parameter.Name)]);
        var unknown = http.Request.Query.Keys.FirstOrDefault(name => !known.TryFind(name, out _));
        if (unknown is null)
            return;
        var hint = known.Count == 0 ? "" : $"; {known.Suggest(unknown)}";
        throw new InputException($"this route has no parameter {Wording.Quote(unknown)}{hint}");
    }
}
