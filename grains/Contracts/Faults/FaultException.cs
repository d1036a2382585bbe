namespace CfdCluster.Contracts.Faults;

/// <summary>The kinds of fault. The gateway gives each its own HTTP status.</summary>
internal enum Fault
{
    BadInput,
    Refused,
    NotFound,
    Conflict,
    Unauthorised,
    Forbidden,
    TooMany,
    Unavailable,
}

/// <summary>A fault to tell the caller about, in the caller's terms. Nothing inside the cluster retries it.</summary>
[GenerateSerializer, Alias("FaultException")]
internal sealed class FaultException(Fault kind, string message) : Exception(message)
{
    [Id(0)]
    public Fault Kind { get; } = kind;

    /// <summary>The file and line that the message starts with, if it does.</summary>
    [Id(1)]
    public string? File { get; init; }

    [Id(2)]
    public int? Line { get; init; }

    /// <summary>Whether the store is unavailable for a reason that will not pass by itself.</summary>
    [Id(3)]
    public bool IsLasting { get; init; }

    /// <summary>Whether a silo with a larger budget might not have refused.</summary>
    [Id(4)]
    public bool LacksMemory { get; init; }

    /// <summary>One of the engine's exceptions, in a form that can travel between processes.</summary>
    public static FaultException Of(CfdException failure)
    {
        if (failure is InputException bad)
            return new(Fault.BadInput, bad.Message) { File = bad.File, Line = bad.Line };
        return new(Fault.Refused, failure.Message) { LacksMemory = ((RefusedException)failure).LacksMemory };
    }
}
