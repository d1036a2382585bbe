using CfdCluster.Cli.Output;
using CfdCluster.Core.Queries;

namespace CfdCluster.Cli.Queries;

/// <summary>Streams results to a writer, with messages and progress on standard error.</summary>
/// <param name="name">What messages start with.</param>
/// <param name="writer">Writes to standard output.</param>
internal sealed class Batch(string name, IResultWriter writer)
{
    private int lastLine;

    /// <summary>The number of results so far.</summary>
    public int Written { get; private set; }

    /// <summary>Solves a file of inputs, and returns the exit status.</summary>
    public static Task<int> Run(IBackend backend, InputFile inputs, Query query, IResultWriter writer)
    {
        var batch = new Batch(inputs.Name, writer);
        return batch.Write(backend.Solve(inputs, query), inputs.IsTyped ? null : FractionDone);

        double? FractionDone()
        {
            if (inputs.LastLine > 1)
                return (double)batch.lastLine / inputs.LastLine;
            return batch.Written == 0 ? backend.Progress : null;
        }
    }

    /// <summary>Writes every result, and returns the exit status.</summary>
    /// <param name="results">Each with its input, where that is known.</param>
    /// <param name="fractionDone">Gives the part that is done, if it is known. Null means no progress bar.</param>
    public async Task<int> Write(IAsyncEnumerable<(InputLine Line, Result Result)> results, Func<double?>? fractionDone)
    {
        var status = ExitStatus.Answered;
        using var interrupt = Terminal.FinishLineOnInterrupt();
        using var progress = fractionDone is null ? null : new ProgressBar(() => (fractionDone(), Detail()));
        await using var stream = results.GetAsyncEnumerator();
        while (await MoveNext(stream))
        {
            var (line, result) = stream.Current;
            WriteOne(line, result);
            if (result.Status == Status.Error)
                status = ExitStatus.Failed;
        }
        Terminal.Flush();
        return status;
    }

    /// <summary>
    /// Output is flushed only when the next result is not ready, so a pipe sees results at once and a batch writes in
    /// blocks.
    /// </summary>
    private static async ValueTask<bool> MoveNext(IAsyncEnumerator<(InputLine, Result)> results)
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

    private void WriteOne(InputLine line, Result result)
    {
        writer.Write(line.Input, result with { Line = line.Number, Id = line.Id });
        var hasUnshownMessage = result.Status != Status.Ok && !writer.ShowsMessages;
        if (result.Status == Status.Error || hasUnshownMessage)
            Terminal.Error(InputException.Locate(result.Message!, name, line.Number));
        Written++;
        lastLine = line.Number ?? 0;
    }

    private string Detail() => Written == 0 ? "" : $"{Written:N0} done, ";
}
