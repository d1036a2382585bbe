using System.ComponentModel;

namespace CfdCluster.Gateway.Routes;

/// <summary>What every result has, for the OpenAPI document alone. Each task adds its own field.</summary>
internal sealed record QueryResult(
    string Status,
    [property: Description("The input's line, from 1")] int? Line = null,
    [property: Description("The cause of any status but ok")] string? Message = null,
    [property: Description("The input's cell in the id column")] string? Id = null,
    [property: Description("With the status bounded: a log weight that no assignment exceeds")]
        double? UpperBound = null,
    QueryStats? Stats = null
);
