using CfdCluster.Client;

namespace CfdCluster.Cli.Tests;

/// <summary>How a real server holds a job's results.</summary>
[Collection(nameof(Processes))]
public class JobResultTests
{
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
}
