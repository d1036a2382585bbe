using System.Text.Json;
using CfdCluster.Client;
using CfdCluster.Silo.Storage;

namespace CfdCluster.Gateway.Tests;

/// <summary>
/// A released client reads each line as one JSON value, so spaces must never make a line of their own.
/// </summary>
[Collection(nameof(SharedServer))]
public sealed class HeartbeatTests(TestServer server) : IDisposable
{
    public void Dispose() => server.ResetPacing();

    [Fact]
    public async Task A_batch_sends_spaces_while_a_result_is_awaited()
    {
        var (key, client) = await server.NewTenant();
        await client.Models.AddAsync("g", server.Folder.Write("slow.pcfg", Samples.DenseGrammar(30)));
        server.Pacing.Heartbeat = TimeSpan.FromMilliseconds(1);
        var reply = await server.Send("POST", "/v1/models/g/batch?task=z", key, string.Join(' ', Samples.Words(150)));
        Assert.Matches("^ +{[^\n]*}\n\\z", reply.Body);
        Assert.Equal("ok", JsonElement.Parse(reply.Body).GetProperty("status").GetString());
    }

    [Fact]
    public async Task A_jobs_stream_sends_spaces_while_it_waits_and_breaks_if_no_result_follows_them()
    {
        var key = await server.NewTenantWithExamples();
        using var client = server.Client(key);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = server.Url };
        http.DefaultRequestHeaders.Authorization = new("Bearer", key);
        server.Pacing.Heartbeat = TimeSpan.FromMilliseconds(100);

        // Both jobs stall, since the store takes no results.
        using var store = Database.Sqlite(Path.Combine(server.Folder.Path, "cfd.db"));
        await Run("CREATE TRIGGER broken BEFORE UPDATE ON shards BEGIN SELECT RAISE(ABORT, 'no'); END");
        Job resumed;
        StreamReader resumedStream;
        try
        {
            resumed = await Submit();
            resumedStream = await ReadUpToASpace(resumed);

            var cancelled = await Submit();
            var readingWithSdk = client.Jobs.ReadResultsAsync(cancelled.Id).CountAsync().AsTask();
            using var cancelledStream = await ReadUpToASpace(cancelled);
            await client.Jobs.CancelAsync(cancelled.Id);
            await Assert.ThrowsAnyAsync<IOException>(cancelledStream.ReadToEndAsync);
            Assert.Equal(0, await readingWithSdk);
        }
        finally
        {
            await Run("DROP TRIGGER broken");
        }
        using (resumedStream)
            Assert.Matches(@"\A *(\{.*\}\n){4}\z", await resumedStream.ReadToEndAsync());
        Assert.True(await client.Jobs.GetAsync(resumed.Id) is { State: "done", Message: null });

        async Task Run(string sql) => await store.Write(session => session.RunScript(sql));

        Task<Job> Submit() => client.Jobs.SubmitAsync("english", Folders.Example("sentences.txt"), Tasks.Best);

        async Task<StreamReader> ReadUpToASpace(Job job)
        {
            var stream = new StreamReader(await http.GetStreamAsync($"v1/jobs/{job.Id}/results?wait=true"));
            var first = new char[1];
            await stream.ReadAsync(first).AsTask().WaitAsync(Cfd.Patience);
            Assert.Equal(' ', first[0]);
            return stream;
        }
    }
}
