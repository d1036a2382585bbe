using CfdCluster.Cli.Backends;
using CfdCluster.Cli.Output;
using CfdCluster.Formats;
using CfdCluster.Planning;

namespace CfdCluster.Cli;

/// <summary>Streams inputs through a backend to a writer, with messages and progress on standard error.</summary>
internal static class Batch
{
    public static async Task<int> Run(IBackend backend, InputFile inputs, Query query, IResultWriter writer)
    {
        var (status, done, lastLine) = (ExitStatus.Answered, 0, 0);
        using var interrupt = Terminal.FinishLineOnInterrupt();
        using var progress = inputs.IsTyped ? null : new ProgressBar(() =>
            done == 0 ? (inputs.LastLine > 1 ? null : backend.Progress, "") : (inputs.LastLine == 0 ? null : (double)lastLine / inputs.LastLine, $"{done:N0} done, "));

        await using var results = backend.Solve(inputs.Lines, query).GetAsyncEnumerator();
        while (await Next(results))
        {
            var (line, result) = results.Current;
            writer.Write(line.Input, result with { Line = line.Number });
            if (result.Status == Status.Error) status = ExitStatus.Failed;
            if (result.Status == Status.Error || (result.Status != Status.Ok && !writer.ShowsMessages))
                Terminal.Error(InputException.Locate(result.Message!, inputs.Name, line.Number));
            (done, lastLine) = (done + 1, line.Number ?? 0);
        }
        Terminal.Flush();
        return status;
    }

    /// <summary>Output is flushed only when the next result is not ready, so a pipe sees results at once and a batch writes in blocks.</summary>
    private static async ValueTask<bool> Next(IAsyncEnumerator<(InputLine, Result)> results)
    {
        var next = results.MoveNextAsync();
        if (!next.IsCompleted) Terminal.Flush();
        return await next;
    }
}
