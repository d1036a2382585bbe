namespace CfdCluster;

/// <summary>A fault in what was asked, not in the engine. The message is written for the user.</summary>
public abstract class CfdException : Exception
{
    private protected CfdException(string message)
        : base(message) { }
}

/// <summary>
/// A model or an input is not valid. The message reads <c>FILE:LINE: cause</c> where the place is known.
/// </summary>
public sealed class InputException : CfdException
{
    internal InputException(string cause, string? file = null, int? line = null)
        : base(Locate(cause, file, line))
    {
        Cause = cause;
        File = file;
        Line = line;
    }

    /// <summary>What is wrong, without the place.</summary>
    public string Cause { get; }

    /// <summary>The file that holds the fault, if it came from one.</summary>
    public string? File { get; }

    /// <summary>The line of the fault, from 1, if it has one.</summary>
    public int? Line { get; }

    /// <summary>Runs code that does not know where its input came from, and gives its fault that place.</summary>
    internal static void At(string file, int? line, Action action)
    {
        try
        {
            action();
        }
        catch (InputException fault)
        {
            throw new InputException(fault.Cause, file, line);
        }
    }

    internal static string Locate(string cause, string? file, int? line)
    {
        if (file is null)
            return cause;
        return line is null ? $"{file}: {cause}" : $"{file}:{line}: {cause}";
    }
}

/// <summary>A valid query needs more memory or work than is allowed. The message says how much.</summary>
public sealed class RefusedException : CfdException
{
    internal RefusedException(string message, bool lacksMemory = false)
        : base(message) => LacksMemory = lacksMemory;

    /// <summary>Whether a process with a larger budget might answer the query.</summary>
    internal bool LacksMemory { get; }
}
