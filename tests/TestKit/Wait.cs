namespace CfdCluster.TestKit;

internal static class Wait
{
    /// <summary>The bound only keeps a broken test from hanging. It is no target for speed.</summary>
    public static async Task Until(Func<Task<bool>> condition)
    {
        using var patience = new CancellationTokenSource(Cfd.Patience);
        while (!await condition().WaitAsync(patience.Token))
            await Task.Delay(20, patience.Token);
    }

    public static Task Until(Func<bool> condition) => Until(() => Task.FromResult(condition()));
}
