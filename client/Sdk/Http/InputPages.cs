using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace CfdCluster.Client.Http;

/// <summary>
/// Groups a stream of inputs into pages of JSON lines. A page holds whatever is ready, so that neither a slow source
/// nor a long one is waited for.
/// </summary>
internal static class InputPages
{
    private const int MostInputs = 512;
    private const int MostCharacters = 4 << 20;

    public static async IAsyncEnumerable<List<string>> Of(
        IAsyncEnumerable<Input> inputs,
        [EnumeratorCancellation] CancellationToken cancellation
    )
    {
        var ready = Channel.CreateBounded<string>(MostInputs);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        _ = Feed(inputs, ready.Writer, stop.Token);
        try
        {
            while (await ready.Reader.WaitToReadAsync(cancellation).ConfigureAwait(false))
                yield return TakePage(ready.Reader);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
        }
    }

    private static List<string> TakePage(ChannelReader<string> ready)
    {
        List<string> page = [];
        var characters = 0;
        while (page.Count < MostInputs && characters < MostCharacters)
        {
            if (!ready.TryRead(out var line))
                break;
            page.Add(line);
            characters += line.Length;
        }
        return page;
    }

    private static async Task Feed(IAsyncEnumerable<Input> inputs, ChannelWriter<string> ready, CancellationToken stop)
    {
        try
        {
            // The source may block, as standard input does, so it must not run on the caller's thread.
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            await foreach (var input in inputs.WithCancellation(stop).ConfigureAwait(false))
                await ready.WriteAsync(input.ToJson(), stop).ConfigureAwait(false);
            ready.Complete();
        }
        catch (Exception failure)
        {
            ready.Complete(failure);
        }
    }
}
