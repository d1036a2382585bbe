using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Silo.Storage;
using CfdCluster.Silo.Storage.Tables;

namespace CfdCluster.Silo.Tests.Storage;

public sealed class PostgresStoreTests(PostgresServer server) : StoreTests, IClassFixture<PostgresServer>
{
    private string settings = "";

    [SkippableTheory]
    [InlineData("Password=wrong", "password authentication failed")]
    [InlineData("Password=", "wants a password")]
    [InlineData("Database=absent", "does not exist")]
    [InlineData("Options=-c default_transaction_read_only=on", "read-only")]
    [InlineData("Options=-c role=pg_read_all_data", "permission denied")]
    public async Task A_wrong_setting_is_a_lasting_error_and_the_store_is_not_ready(string setting, string reason)
    {
        (await Open()).Dispose();
        using var database = Database.Postgres($"{settings};{setting}");
        Use(database);
        Assert.False(await Tenants.IsReady());
        await AssertLasting(reason, () => Add("m", "1"));
    }

    [SkippableFact]
    public async Task A_full_disk_is_a_lasting_error_though_small_writes_succeed()
    {
        using var database = await Open();
        await Script(
            database,
            """
            CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
            CREATE TRIGGER fill BEFORE INSERT ON sources FOR EACH ROW EXECUTE FUNCTION fill()
            """
        );
        await AssertLasting("disk_full", () => Add("m", "1"));
        await Tenants.SetQuotas("a", Quotas.Default);
        Assert.False(await Tenants.IsReady());
        await Script(database, "DROP TRIGGER fill ON sources");
        await Add("m", "1");
        Assert.True(await Tenants.IsReady());
    }

    [SkippableFact]
    public async Task A_text_that_cannot_be_stored_is_the_users_fault_and_not_the_stores()
    {
        using var database = await Open();
        Assert.Equal(Fault.BadInput, (await Assert.ThrowsAsync<FaultException>(() => Add("m", "1", "a\0b"))).Kind);
        Assert.True(await Tenants.IsReady());
    }

    [SkippableFact]
    public async Task A_call_waits_out_a_lost_connection()
    {
        using var database = await Open();
        var tries = 0;
        await database.Write(session =>
        {
            tries++;
            return session.RunScript(tries == 1 ? "SELECT pg_terminate_backend(pg_backend_pid())" : "SELECT 1");
        });
        Assert.Equal(2, tries);
    }

    [SkippableFact]
    public async Task Every_call_to_a_silent_store_ends_by_its_deadline_and_calls_work_again_afterwards()
    {
        (await Open()).Dispose();
        using var relay = server.Relay();
        using var database = Database.Postgres($"{settings};Port={relay.Port}");
        Use(database);
        await Task.WhenAll(Tenants.Find("a"), Tenants.Find("b"));

        // There are more calls than connections: some are on open ones, some connect, and some wait for the pool.
        relay.Silence();
        var calls = Enumerable
            .Range(0, 40)
            .Select(index => AssertPassing(() => index % 2 == 0 ? Tenants.Find("a") : Tenants.RevokeKey("a", "k")));
        var failing = Task.WhenAll(calls);
        Assert.False(await Tenants.IsReady());
        await failing;
        relay.Resume();
        await Wait.Until(Tenants.IsReady);
        Assert.Equal(1, (await Add("m", "1")).Version);
    }

    [SkippableFact]
    public async Task A_silo_that_is_cut_off_in_a_transaction_loses_its_lock()
    {
        using var database = await Open();
        using var relay = server.Relay();
        using var cutOff = Database.Postgres($"{settings};Port={relay.Port}");
        var holding = cutOff.Write(async session =>
        {
            await session.Lock("a");
            relay.Silence();
        });
        await Wait.Until(() => relay.IsSilent);
        Assert.Equal(1, (await Add("m", "1")).Version);
        await AssertPassing(() => holding);
    }

    [SkippableFact]
    public async Task A_silo_that_is_cut_off_inside_a_statement_loses_its_lock_too()
    {
        using var database = await Open();
        using var relay = server.Relay();
        using var cutOff = Database.Postgres($"{settings};Port={relay.Port}");
        var holding = cutOff.Write(async session =>
        {
            await session.Lock("a");
            relay.Silence(afterBytes: 100_000);
            await session.Run($"INSERT INTO probes VALUES (1, 0, {new byte[1_000_000]})");
        });
        holding.Ignore();
        await Wait.Until(() => relay.IsSilent);
        Assert.Equal(0, await SqlUpkeep.EndAbandonedTransactions(database, TimeSpan.FromMinutes(1)));
        await Wait.Until(async () => await SqlUpkeep.EndAbandonedTransactions(database, TimeSpan.Zero) == 1);
        Assert.Equal(1, (await Add("m", "1")).Version);
    }

    [SkippableFact]
    public async Task The_pools_of_sixteen_busy_silos_fit_the_servers_default_limit()
    {
        using var database = await Open();
        var backends = await Task.WhenAll(
            Enumerable
                .Range(0, 40)
                .Select(_ => database.Read(session => session.Number($"SELECT pg_backend_pid(), pg_sleep(0.1)")))
        );
        var limit = await database.Read(session =>
            session.Number(
                $"""
                SELECT current_setting('max_connections')::int -
                  current_setting('superuser_reserved_connections')::int
                """
            )
        );
        Assert.InRange(16 * backends.Distinct().Count(), 32, limit!.Value);
    }

    private protected override async Task<Database> CreateEmpty()
    {
        settings = await server.NewDatabase();
        return Database.Postgres(settings);
    }
}
