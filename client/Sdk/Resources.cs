using System.Net;

namespace CfdCluster.Client;

/// <summary>The options of a query that runs on a server.</summary>
public sealed record RemoteOptions : QueryOptions
{
    /// <summary>How finely grains divide one query: <c>auto</c>, <c>none</c> or <c>finest</c>.</summary>
    public string Split { get; init; } = "auto";

    /// <summary>Whether results say how their query was divided.</summary>
    public bool Stats { get; init; }
}

/// <summary>One version of a model on a server.</summary>
public sealed class HostedModel
{
    /// <summary>The model's name.</summary>
    public required string Name { get; init; }

    /// <summary>The version, from 1.</summary>
    public int Version { get; init; }

    /// <summary><c>grammar</c>, <c>field</c> or <c>diagram</c>.</summary>
    public required string Kind { get; init; }

    /// <summary>The size of its files.</summary>
    public long Bytes { get; init; }

    /// <summary>When this version was stored.</summary>
    public DateTimeOffset Created { get; init; }

    /// <summary>Counts such as labels and rules, or variables, terms and width.</summary>
    public required IReadOnlyDictionary<string, long> Size { get; init; }

    /// <summary>
    /// The estimated multiply-adds of one pass: for a grammar on 20 tokens, and otherwise with no evidence.
    /// </summary>
    public double Operations { get; init; }

    /// <summary>The estimated memory for all marginals of that same query.</summary>
    public double MemoryBytes { get; init; }

    /// <summary><c>NAME@VERSION</c>, which names this very version in any call.</summary>
    public override string ToString() => FormattableString.Invariant($"{Name}@{Version}");
}

/// <summary>A job and its progress.</summary>
public sealed class Job
{
    /// <summary>The job's id.</summary>
    public required string Id { get; init; }

    /// <summary><c>running</c>, <c>done</c>, <c>cancelled</c> or <c>failed</c>.</summary>
    public required string State { get; init; }

    /// <summary>The name of its model.</summary>
    public required string Model { get; init; }

    /// <summary>The version that it started with.</summary>
    public int Version { get; init; }

    /// <summary>The kind of its model.</summary>
    public required string Kind { get; init; }

    /// <summary>Its options, as a query string.</summary>
    public required string Options { get; init; }

    /// <summary>The number of inputs.</summary>
    public long Inputs { get; init; }

    /// <summary>The inputs whose results are stored.</summary>
    public long Done { get; init; }

    /// <summary>The results so far that have the status <see cref="Status.Error"/>.</summary>
    public long Errors { get; init; }

    /// <summary>The recent rate, while it runs.</summary>
    public double? InputsPerSecond { get; init; }

    /// <summary>The time left at that rate.</summary>
    public double? SecondsLeft { get; init; }

    /// <summary>When it was submitted.</summary>
    public DateTimeOffset Created { get; init; }

    /// <summary>When it ended.</summary>
    public DateTimeOffset? Finished { get; init; }

    /// <summary>
    /// For training, the iterations in all; and otherwise 0. Progress is then that of the current one.
    /// </summary>
    public int Iterations { get; init; }

    /// <summary>For training, the log likelihood of the inputs as each finished iteration began.</summary>
    public IReadOnlyList<double> LogLikelihoods { get; init; } = [];

    /// <summary>The <c>NAME@VERSION</c> that training made.</summary>
    public string? Trained { get; init; }

    /// <summary>Why it failed, or which inputs training skips.</summary>
    public string? Message { get; init; }
}

/// <summary>A tenant's account.</summary>
public sealed class Tenant
{
    /// <summary>The tenant's name.</summary>
    public required string Name { get; init; }

    /// <summary>The bytes of its models, inputs and results.</summary>
    public long StoredBytes { get; init; }

    /// <summary>Its quotas.</summary>
    public required TenantQuotas Quotas { get; init; }

    /// <summary>Its keys, without their secrets.</summary>
    public required IReadOnlyList<TenantKey> Keys { get; init; }
}

/// <summary>A tenant's quotas. When they are being set, one that is null stays as it is.</summary>
public sealed class TenantQuotas
{
    /// <summary>The bytes of models, inputs and results.</summary>
    public long? StoredBytes { get; init; }

    /// <summary>Requests at work at once; and, counted apart, unfinished jobs.</summary>
    public int? Concurrency { get; init; }

    /// <summary>The multiply-adds of one pass of one query.</summary>
    public double? QueryOperations { get; init; }

    /// <summary>Requests in a second.</summary>
    public double? RequestsPerSecond { get; init; }
}

/// <summary>An API key.</summary>
public sealed class TenantKey
{
    /// <summary>The public part, by which a key is revoked.</summary>
    public required string Id { get; init; }

    /// <summary>The key itself. The server gives it only once, when the key is made.</summary>
    public string? Key { get; init; }
}

/// <summary>
/// The server could not be reached, or would not do what was asked. A bad input or a refusal throws as it does locally.
/// </summary>
public sealed class ServerException : Exception
{
    internal ServerException(string message, HttpStatusCode? status, Exception? cause = null)
        : base(message, cause) => Status = status;

    /// <summary>The response's status, or null if there was none.</summary>
    public HttpStatusCode? Status { get; }
}
