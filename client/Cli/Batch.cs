using CfdCluster.Cli.Backends;
using CfdCluster.Cli.Output;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli;

/// <summary>Streams results to a writer, with messages and progress on standard error.</summary>
internal static class Batch
{
    public static async Task<int> Run(IBackend backend, InputFile inputs, Query query, IResultWriter writer) =>
        (
            await Write(
                backend.Solve(inputs, query),
                inputs.Name,
                writer,
                inputs.IsTyped
                    ? null
                    : (done, line) =>
                        inputs.LastLine > 1 ? (double)line / inputs.LastLine
                        : done == 0 ? backend.Progress
                        : null
            )
        ).Status;

    /// <param name="results">Each with its input, where that is known.</param>
    /// <param name="name">What messages start with.</param>
    /// <param name="writer">For standard output.</param>
    /// <param name="fraction">
    /// The part done, from the number of results and the last one's line; null for no progress bar.
    /// </param>
    public static async Task<(int Status, int Count)> Write(
        IAsyncEnumerable<(InputLine Line, Result Result)> results,
        string name,
        IResultWriter writer,
        Func<int, int, double?>? fraction
    )
    {
        var (status, done, lastLine) = (ExitStatus.Answered, 0, 0);
        using var interrupt = Terminal.FinishLineOnInterrupt();
        using var progress = fraction is null
            ? null
            : new ProgressBar(() => (fraction(done, lastLine), done == 0 ? "" : $"{done:N0} done, "));
        await using var stream = results.GetAsyncEnumerator();
        while (await Next(stream))
        {
            var (line, result) = stream.Current;
            writer.Write(line.Input, result with { Line = line.Number, Id = line.Id });
            if (result.Status == Status.Error)
                status = ExitStatus.Failed;
            if (result.Status == Status.Error || (result.Status != Status.Ok && !writer.ShowsMessages))
                Terminal.Error(InputException.Locate(result.Message!, name, line.Number));
            (done, lastLine) = (done + 1, line.Number ?? 0);
        }
        Terminal.Flush();
        return (status, done);
    }

    /// <summary>
    /// Output is flushed only when the next result is not ready, so a pipe sees results at once and a batch writes in
    /// blocks.
    /// </summary>
    private static async ValueTask<bool> Next(IAsyncEnumerator<(InputLine, Result)> results)
    {
        var next = results.MoveNextAsync();
        try
        {
            if (!next.IsCompleted)
                Terminal.Flush();
        }
        catch (OutputClosedException)
        {
            // An enumerator cannot be disposed while it is waiting, and nothing more can be written.
            Environment.Exit(ExitStatus.OutputClosed);
        }
        return await next;
    }
}
