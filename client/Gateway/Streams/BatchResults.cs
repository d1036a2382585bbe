using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Queries;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Requests;
using CfdCluster.Inference;

namespace CfdCluster.Gateway.Streams;

/// <summary>Asks a batch's queries a few at a time, and sends their results in input order.</summary>
/// <param name="http">The batch's request.</param>
/// <param name="model">The model that is asked.</param>
/// <param name="query">The tasks and options for every input.</param>
/// <param name="window">The number of inputs that may be in the cluster at once.</param>
internal sealed class BatchResults(HttpContext http, ModelInfo model, Query query, int window)
{
    private readonly Caller caller = http.Caller();
    private readonly IGrainFactory grains = http.Grains();
    private readonly ResultLines lines = new(http);
    private readonly Queue<Task<byte[]>> pending = new();

    public async Task Send(IEnumerable<InputLine> inputs)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted);
        http.Response.ContentType = MediaTypes.JsonLines;
        try
        {
            await AskAll(inputs, stop.Token);
            while (pending.Count > 0)
                await lines.Write(pending.Dequeue());
        }
        finally
        {
            await stop.CancelAsync();
        }
    }

    /// <summary>A fault of the whole file fails the request, or is the last result if others come before it.</summary>
    private async Task AskAll(IEnumerable<InputLine> inputs, CancellationToken stop)
    {
        var asked = new ModelRef(caller.Tenant, model.Hash);
        try
        {
            foreach (var input in inputs)
            {
                var ask = () => grains.AskLine(asked, model.Kind, query, input, stop);
                pending.Enqueue(QueryMetrics.Measure(caller, model.Kind, ask));
                if (pending.Count == window)
                    await lines.Write(pending.Dequeue());

                // Bad lines are answered without any wait, and a run of them must not keep the thread.
                if (input.Input is null)
                    await Task.Yield();
            }
        }
        catch (InputException fault) when (http.Response.HasStarted || pending.Count > 0)
        {
            var last = model.Kind.Results.Error($"{fault.Cause}; nothing after this was read");
            var json = ResultJson.Write(last with { Line = fault.Line }).ToArray();
            pending.Enqueue(Task.FromResult(json));
        }
    }
}
