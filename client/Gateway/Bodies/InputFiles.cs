using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Memory;
using CfdCluster.Gateway.Requests;

namespace CfdCluster.Gateway.Bodies;

/// <summary>Reads a body that is a file of inputs, and the observations that go with every input.</summary>
internal static class InputFiles
{
    public static async Task<Evidence?> Observed(this HttpContext http, ModelInfo model)
    {
        var texts = http.Request.Query[CommonParameters.Observe.Name];
        if (texts.Count == 0)
            return null;
        var vocabulary = await http.Vocabularies().Get(http, model);
        return vocabulary.Observe(texts!);
    }

    public static Task<InputExtent> MeasureInputs(this HttpContext http, ModelInfo model, Stream body) =>
        InputExtent.Of(body, mayBeTable: model.Kind.TakesEvidence, long.MaxValue, http.RequestAborted);

    /// <summary>The caller must have reserved the memory for reading them.</summary>
    public static async Task<IEnumerable<InputLine>> OpenInputs(
        this HttpContext http,
        ModelInfo model,
        Stream body,
        InputExtent file
    )
    {
        // A reader can pass over blank lines for hours. Closing its file is what stops it when the client has gone.
        if (file.IsBomb)
            http.Response.RegisterForDispose(http.RequestAborted.Register(body.Dispose));
        var vocabulary = await http.Vocabularies().Get(http, model);
        var observed = await http.Observed(model);
        var lines = InputReader.Read(vocabulary, body, http.Text(Takes.File.Name) ?? "body", observed, http.Columns());
        return lines.Select(line => line with { Input = RepeatedStates.Drop(line.Input) });
    }
}
