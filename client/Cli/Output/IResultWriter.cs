namespace CfdCluster.Cli.Output;

/// <summary>Writes results to standard output as they come.</summary>
internal interface IResultWriter
{
    /// <summary>
    /// Whether the output itself gives the cause of a status other than <c>ok</c>. Where it does not, standard error
    /// does.
    /// </summary>
    bool ShowsMessages { get; }

    void Write(Input? input, Result result);
}
