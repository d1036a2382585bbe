namespace CfdCluster.Cli;

internal static class ExitStatus
{
    public const int Answered = 0,
        Failed = 1,
        WrongUsage = 2;

    /// <summary>What a shell reports for a program that SIGPIPE ends.</summary>
    public const int OutputClosed = 141;
}

/// <summary>The command line is wrong, whatever the files hold.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>Whoever was reading standard output, such as <c>head</c>, has gone.</summary>
internal sealed class OutputClosedException : Exception;
