using System.Diagnostics;
using Microsoft.Data.Sqlite;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// Makes deleted text unreadable in SQLite's files. A delete writes zeroed pages to the log, while the main file and
/// the log's older frames still hold the text: a checkpoint that truncates the log overwrites the one and drops the
/// other. SQLite also leaves stray copies of a few rows in pages that it has rebalanced, and only a rebuild of the
/// file drops those.
/// </summary>
internal sealed class SqliteEraser(Database database)
{
    /// <summary>Writers wait while the file is rebuilt, which takes a second or two at this size.</summary>
    private const long MostRebuiltBytes = 128 << 20;

    /// <summary>Rebuilding takes at most one part in this many of the writer's time.</summary>
    private const int RestPerRebuild = 20;

    private static readonly TimeSpan RestAfterFailure = TimeSpan.FromMinutes(10);

    private readonly Stopwatch sinceRebuild = Stopwatch.StartNew();
    private TimeSpan rest;

    /// <summary>It starts as true, since the last process may have died between a delete and its erasure.</summary>
    private volatile bool isNeeded = true;

    public Task Erase()
    {
        isNeeded = true;
        return EraseIfNeeded();
    }

    /// <summary>A long read, such as a backup, keeps the log in use. The erasure is then still needed.</summary>
    public async Task EraseIfNeeded()
    {
        if (!isNeeded)
            return;
        await database.Maintain(async session =>
        {
            var isRebuilt = await RebuildIfDue(session);
            await session.RunScript("PRAGMA busy_timeout = 200");
            var isBlocked = await session.Number($"PRAGMA wal_checkpoint(TRUNCATE)") != 0;
            await session.RunScript("PRAGMA busy_timeout = 0");
            isNeeded = isBlocked || !isRebuilt;
            return true;
        });
    }

    /// <summary>Returns false if a rebuild is still to come.</summary>
    private async Task<bool> RebuildIfDue(Session session)
    {
        if (await session.Number($"SELECT 1 FROM chores WHERE name = {Chores.Rebuild}") is null)
            return true;
        if (sinceRebuild.Elapsed < rest)
            return false;

        // Rows that are still to be purged would survive the rebuild.
        if (await session.Number($"SELECT 1 FROM purges") is not null)
            return false;
        var bytes = await session.Number(
            $"""
            SELECT (page_count - freelist_count) * page_size
            FROM pragma_page_count, pragma_freelist_count, pragma_page_size
            """
        );
        if (bytes <= MostRebuiltBytes && !await TryRebuild(session))
            return false;
        await session.Run($"DELETE FROM chores WHERE name = {Chores.Rebuild}");
        return true;
    }

    private async Task<bool> TryRebuild(Session session)
    {
        var clock = Stopwatch.StartNew();
        try
        {
            session.AllowFor(MostRebuiltBytes);
            await session.RunScript("VACUUM");
            await session.Run($"DELETE FROM chores WHERE name = {Chores.EraseFreePages}");
            rest = RestPerRebuild * clock.Elapsed;
            return true;
        }
        catch (SqliteException failure) when (failure.SqliteErrorCode == SQLitePCL.raw.SQLITE_FULL)
        {
            // A full disk is a common reason to remove something, and the store works without this.
            rest = RestAfterFailure;
            return false;
        }
        finally
        {
            sinceRebuild.Restart();
        }
    }
}
