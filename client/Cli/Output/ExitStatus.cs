namespace CfdCluster.Cli.Output;

internal static class ExitStatus
{
    /// <summary>
    /// Every input has an answer. That may be that it has no structure, or a best that is not proved.
    /// </summary>
    public const int Answered = 0;

    public const int Failed = 1;

    public const int WrongUsage = 2;

    /// <summary>What a shell reports for a program that SIGPIPE ends.</summary>
    public const int OutputClosed = 141;
}
