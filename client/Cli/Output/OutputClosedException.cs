namespace CfdCluster.Cli.Output;

/// <summary>Whoever was reading standard output, such as <c>head</c>, has gone.</summary>
internal sealed class OutputClosedException : Exception;
