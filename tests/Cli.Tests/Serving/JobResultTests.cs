using CfdCluster.Client;
using CfdCluster.Silo.Storage;

namespace CfdCluster.Cli.Tests;

/// <summary>How a real server holds and sends a job's results.</summary>
[Collection(nameof(Processes))]
public class JobResultTests
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task One_shards_results_can_be_larger_than_the_servers_whole_heap()
    {
        const int Rows = 120;
        const long Heap = 100 << 20;
        var limit = ("DOTNET_GCHeapHardLimit", $"{Heap:x}");
        await using var server = await new ServeProcess(["--memory", "32MB"], limit).Start();
        using var client = new CfdClient(server.Url);
        await client.Models.AddAsync("car", Folders.Example("car.bif"));
        var rows = server.Folder.Write("rows.jsonl", string.Concat(Enumerable.Repeat("{}\n", Rows)));
        var job = await client.Jobs.SubmitAsync("car", rows, Tasks.Z, new() { Samples = 5500 });
        var lines = await client.Jobs.ReadResultsAsync(job.Id).Select(result => result.Line!.Value).ToListAsync();
        Assert.Equal(Enumerable.Range(1, Rows), lines);
        Assert.True(await client.Jobs.GetAsync(job.Id) is { State: "done", Errors: 0 });
        Assert.True((await client.Tenants.GetAsync()).StoredBytes > Heap);
    }

    [Fact]
    public async Task A_stream_that_waits_sends_spaces_which_never_become_a_line_of_their_own()
    {
        await using var server = await new ServeProcess([]).Start();
        using var client = new CfdClient(server.Url);
        await client.Models.AddAsync("english", Folders.Example("english.pcfg"));
        using var store = Database.Sqlite(Path.Combine(server.Folder.Path, "cfd.db"));
        await store.Write(session =>
            session.RunScript("CREATE TRIGGER broken BEFORE UPDATE ON shards BEGIN SELECT RAISE(ABORT, 'no'); END")
        );
        var resumed = await client.Jobs.SubmitAsync("english", Folders.Example("sentences.txt"), Tasks.Best);
        var cancelled = await client.Jobs.SubmitAsync("english", Folders.Example("sentences.txt"), Tasks.Best);
        var readingCancelled = client.Jobs.ReadResultsAsync(cancelled.Id).CountAsync().AsTask();
        using var stream = new StreamReader(await Open(resumed));
        using var cancelledStream = new StreamReader(await Open(cancelled));
        foreach (var waiting in (StreamReader[])[stream, cancelledStream])
        {
            var first = new char[1];
            await waiting.ReadAsync(first).AsTask().WaitAsync(Cfd.Patience);
            Assert.Equal(' ', first[0]);
        }

        await client.Jobs.CancelAsync(cancelled.Id);
        await Assert.ThrowsAnyAsync<IOException>(cancelledStream.ReadToEndAsync);
        Assert.Equal(0, await readingCancelled);

        await store.Write(session => session.RunScript("DROP TRIGGER broken"));
        Assert.Matches(@"\A *(\{.*\}\n){4}\z", await stream.ReadToEndAsync());
        Assert.True(await client.Jobs.GetAsync(resumed.Id) is { State: "done", Message: null });

        Task<Stream> Open(Job job) => Http.GetStreamAsync($"{server.Url}v1/jobs/{job.Id}/results?wait=true");
    }
}
