using CfdCluster.Core;
using CfdCluster.Inference;

namespace CfdCluster.Cli.Output;

/// <summary>Writes results to standard output as they come.</summary>
internal interface IResultWriter
{
    /// <summary>
    /// Whether the output itself says why an input had no structure. Where it does not, standard error does.
    /// </summary>
    bool ShowsMessages { get; }

    void Write(Input? input, Result result);
}

internal sealed class JsonWriter : IResultWriter
{
    public bool ShowsMessages => true;

    public void Write(Input? input, Result result) => Terminal.Write(ResultJson.Write(result).Span, endsLine: true);
}

/// <summary>Writes results in a form that their kind of model gives, such as one tree on each line.</summary>
internal sealed class PlainWriter(ResultText text) : IResultWriter
{
    public bool ShowsMessages => false;

    public void Write(Input? input, Result result) => Terminal.Write(text(input, result));
}
