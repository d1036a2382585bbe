namespace CfdCluster.Silo.Storage.Migrations;

/// <summary>Brings a database up to this program's schema, by the numbered scripts in <c>Migrations</c>.</summary>
internal static class Schema
{
    /// <summary>Any number that no other program would choose.</summary>
    private const long AdvisoryLock = 0x436664536368;

    /// <summary>The time for the migrations, or for the wait while another silo runs them.</summary>
    private static readonly TimeSpan Longest = TimeSpan.FromMinutes(2);

    private static readonly string[] Scripts =
    [
        .. typeof(Schema)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith("Migrations/", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal),
    ];

    public static int Version => Scripts.Length;

    /// <summary>
    /// Safe when several silos start at once: one migrates under a lock, and the others then find nothing to do.
    /// </summary>
    /// <exception cref="InputException">A newer program has written the database.</exception>
    public static async Task Migrate(Database database)
    {
        if (database.IsSqlite)
            await database.Read(session => session.RunScript("PRAGMA journal_mode = WAL"));
        await database.Write(async session =>
        {
            session.Allow(Longest);
            if (!database.IsSqlite)
                await session.Run($"SELECT pg_advisory_xact_lock({AdvisoryLock})");
            await RunMissingScripts(session);
        });
        await new StartupChores(database).Finish();
    }

    private static async Task RunMissingScripts(Session session)
    {
        await session.RunScript(
            "CREATE TABLE IF NOT EXISTS schema_versions (version BIGINT PRIMARY KEY, applied BIGINT NOT NULL)"
        );
        var found = await session.Number($"SELECT MAX(version) FROM schema_versions") ?? 0;
        if (found > Version)
        {
            throw new InputException(
                $"the store has schema version {found}, but this cfd knows only up to {Version}; run a newer cfd"
            );
        }
        for (var version = (int)found + 1; version <= Version; version++)
        {
            var resource = typeof(Schema).Assembly.GetManifestResourceStream(Scripts[version - 1]);
            using var script = new StreamReader(resource!);
            await session.RunScript(await script.ReadToEndAsync());
            await session.Run($"INSERT INTO schema_versions VALUES ({version}, {Session.Now})");
        }
    }
}
