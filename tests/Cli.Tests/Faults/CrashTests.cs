namespace CfdCluster.Cli.Tests;

/// <summary>Real processes, killed in the middle of a job.</summary>
[Collection(nameof(Processes))]
public class CrashTests
{
    [SkippableFact]
    public async Task A_job_survives_the_loss_of_each_part_of_a_cluster()
    {
        await using var cluster = new LocalCluster(("Cfd__Threads", "1"));
        using var corpus = new Corpus();
        await cluster.Run("up 3");
        await Survive("kill gateway", "start gateway");
        await Survive("stop postgres", "start postgres");
        await Survive("kill redis", "start redis");

        // Three silos have been at full load so far, with no cause to vote one out.
        string[] logs = ["silo1.log", "silo2.log", "silo3.log"];
        Assert.All(logs, log => Assert.DoesNotMatch("(?i)marked.*dead|declar.*dead", cluster.Read(log)));

        await Survive("kill silo2");
        await Survive("kill silo1 silo3", "start silo1 silo2 silo3");
        await Survive("stop silo1");

        Task Survive(params string[] steps) =>
            corpus.Survive(cluster.Url, async () =>
            {
                foreach (var step in steps)
                    await cluster.Run(step);
            });
    }

    [Fact]
    public async Task A_job_survives_a_killed_server_and_a_stopped_one()
    {
        await using var server = await new ServeProcess([]).Start();
        using var corpus = new Corpus();
        await corpus.Survive(server.Url, async () =>
        {
            await server.Kill();
            await server.Start();
        });
        await corpus.Survive(server.Url, async () =>
        {
            await server.Process.Signal("TERM");
            await server.Process.WaitForExitAsync().WaitAsync(Cfd.Patience);
            Assert.Equal(0, server.Process.ExitCode);
            await server.Kill();
            await server.Start();
        });
    }
}
