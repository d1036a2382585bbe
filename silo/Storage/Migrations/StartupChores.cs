using System.Buffers;
using System.IO.Pipelines;
using CfdCluster.Contracts.Faults;
using CfdCluster.Grains.Storage;
using CfdCluster.Silo.Storage.Tables;

namespace CfdCluster.Silo.Storage.Migrations;

/// <summary>
/// The work in <c>chores</c> that is too long to do while serving. The store gives the same answers before, during
/// and after each, so one that fails or is interrupted is just done again at the next start.
/// </summary>
internal sealed class StartupChores(Database database)
{
    private static readonly TimeSpan Longest = TimeSpan.FromHours(6);

    public async Task Finish()
    {
        await Do(Chores.CutResults, CutResultsIntoRuns);
        if (database.IsSqlite)
            await database.Purger.FinishAll(default).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Do(Chores.EraseFreePages, RebuildFile);
    }

    private async Task Do(string name, Func<Task> chore)
    {
        if (await database.Read(session => session.Number($"SELECT 1 FROM chores WHERE name = {name}")) is null)
            return;
        try
        {
            await chore();
            await database.Write(session => session.Run($"DELETE FROM chores WHERE name = {name}"));
        }
        catch (FaultException fault)
        {
            // There is no log yet.
            await Console.Error.WriteLineAsync($"cfd: the next start will try again to {name}: {fault.Message}");
        }
    }

    /// <summary>
    /// Schema 1 keeps all of a shard's results in one value, which a reader would have to hold whole.
    /// </summary>
    private async Task CutResultsIntoRuns()
    {
        var large = await database.Read(session =>
        {
            session.Allow(Longest);
            return session.Rows(
                $"""
                SELECT s.job, s.first FROM shards s JOIN jobs j ON j.id = s.job
                WHERE j.iterations = 0 AND LENGTH(s.results) > {ResultRun.PartBytes}
                """,
                row => (Job: row.Text("job"), First: row.Number("first"))
            );
        });
        foreach (var (job, first) in large)
        {
            var bytes = await database.Read(session =>
            {
                session.Allow(Longest);
                return session.StreamResults(job, first, results => CopyToRuns(results, job, first));
            });
            await database.Write(session =>
            {
                session.AllowFor(bytes);
                return session.Run(
                    $"UPDATE shards SET results = {SqlJobResults.InRuns} WHERE job = {job} AND first = {first}"
                );
            });
        }
    }

    /// <summary>
    /// Returns the bytes copied. The cuts depend only on the results, so silos that do this together write the same
    /// rows.
    /// </summary>
    private async Task<long> CopyToRuns(Stream results, string job, long first)
    {
        var reader = PipeReader.Create(results, new(bufferSize: ResultRun.PartBytes, leaveOpen: true));
        var run = new ResultRun(first);
        var copied = 0L;
        var isAtEnd = false;
        while (!isAtEnd)
        {
            var read = await reader.ReadAsync();
            var rest = read.Buffer;
            while (rest.PositionOf((byte)'\n') is { } end)
            {
                run.Add(rest.Slice(0, end).ToArray());
                rest = rest.Slice(rest.GetPosition(1, end));
                if (run.IsFull)
                    await Store();
            }
            reader.AdvanceTo(rest.Start, rest.End);
            isAtEnd = read.IsCompleted;
        }
        await Store();
        await reader.CompleteAsync();
        return copied;

        async Task Store()
        {
            var full = run;
            await database.Write(session => SqlJobResults.Insert(session, job, full));
            copied += full.Bytes;
            run = new(full.End);
        }
    }

    /// <summary>This leaves out what was deleted under schema 1, and the stray copies of later rows.</summary>
    private async Task RebuildFile()
    {
        if (!database.IsSqlite)
            return;
        await database.Maintain(async session =>
        {
            session.Allow(Longest);
            await session.RunScript("VACUUM");
            return await session.Number($"PRAGMA wal_checkpoint(TRUNCATE)");
        });
    }
}
