using CfdCluster.Inference;

namespace CfdCluster.Cli.Output;

/// <summary>Writes each result as one line of JSON.</summary>
internal sealed class JsonWriter : IResultWriter
{
    public bool ShowsMessages => true;

    public void Write(Input? input, Result result) => Terminal.Write(ResultJson.Write(result).Span, endsLine: true);
}
