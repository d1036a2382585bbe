using CfdCluster.Contracts.Tenants;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Silo.Storage.Tables;

/// <summary>The tables <c>tenants</c> and <c>api_keys</c>.</summary>
internal sealed class SqlTenantStore(Database database) : ITenantStore
{
    private readonly StoreProbe probe = new(database);

    public Task<bool> TryAdd(string id, string name, Quotas quotas, KeyRecord? key) =>
        database.Write(async session =>
        {
            await session.Run(
                $"""
                INSERT INTO tenants VALUES ({id}, {name}, {Session.Now}, 0, {quotas.StoredBytes}, {quotas.Concurrency},
                  {quotas.QueryOperations}, {quotas.RequestsPerSecond}, 0)
                ON CONFLICT DO NOTHING
                """
            );
            if (await session.Number($"SELECT 1 FROM tenants WHERE id = {id} AND removed = 0") is null)
                return false;
            if (key is not null)
                await InsertKey(session, id, key);
            return true;
        });

    public async Task<TenantRecord?> Find(string id)
    {
        var found = await Read(
            $"SELECT * FROM tenants WHERE id = {id} AND removed = 0",
            $"SELECT * FROM api_keys WHERE tenant = {id}"
        );
        return found.SingleOrDefault();
    }

    public Task<TenantRecord[]> List() =>
        Read($"SELECT * FROM tenants WHERE removed = 0 ORDER BY name", $"SELECT * FROM api_keys");

    public Task SetQuotas(string id, Quotas quotas) =>
        database.Write(session =>
            session.Run(
                $"""
                UPDATE tenants SET quota_bytes = {quotas.StoredBytes}, quota_concurrency = {quotas.Concurrency},
                  quota_operations = {quotas.QueryOperations}, quota_rate = {quotas.RequestsPerSecond}
                WHERE id = {id}
                """
            )
        );

    public Task AddKey(string id, KeyRecord key, bool revokesOthers) =>
        database.Write(async session =>
        {
            await session.Lock(id);
            if (revokesOthers)
                await session.Run($"DELETE FROM api_keys WHERE tenant = {id}");
            await InsertKey(session, id, key);
        });

    public Task RevokeKey(string id, string key) =>
        database.Write(session => session.Run($"DELETE FROM api_keys WHERE tenant = {id} AND id = {key}"));

    public async Task Remove(string id)
    {
        await database.Write(async session =>
        {
            // No tenant's name starts with a slash, so the old name is free at once.
            var removedName = $"/{id}";
            await session.Run($"UPDATE tenants SET removed = 1, name = {removedName} WHERE id = {id}");
            await session.Run($"DELETE FROM api_keys WHERE tenant = {id}");
            await session.Run($"UPDATE jobs SET state = 'removed' WHERE tenant = {id} AND state = 'running'");
            await database.Purger.ScheduleErasure(session, id);

            // A file that is too large to rebuild now is rebuilt at the next start.
            if (database.IsSqlite)
                await session.Run($"INSERT INTO chores VALUES ({Chores.EraseFreePages}) ON CONFLICT DO NOTHING");
        });
        await database.Purger.Begin(id);
    }

    public Task<bool> IsReady() => probe.IsReady();

    public Task<string?> Trouble() => probe.Trouble();

    private static Task<int> InsertKey(Session session, string tenant, KeyRecord key) =>
        session.Run(
            $"""
            INSERT INTO api_keys VALUES ({tenant}, {key.Id}, {key.Hash}, {key.Created.ToUnixTimeMilliseconds()})
            ON CONFLICT DO NOTHING
            """
        );

    private static KeyRecord KeyOf(Row row) => new(row.Text("id"), row.Text("hash"), row.Time("created")!.Value);

    private static TenantRecord TenantOf(Row row, ILookup<string, KeyRecord> keysByTenant)
    {
        var id = row.Text("id");
        var quotas = new Quotas(
            row.Number("quota_bytes"),
            (int)row.Number("quota_concurrency"),
            row.Real("quota_operations"),
            row.Real("quota_rate")
        );
        KeyRecord[] keys = [.. keysByTenant[id].OrderBy(key => key.Created)];
        return new(id, row.Text("name"), row.Time("created")!.Value, row.Number("stored_bytes"), quotas, keys);
    }

    private Task<TenantRecord[]> Read(FormattableString tenants, FormattableString theirKeys) =>
        database.Read(async session =>
        {
            var keys = await session.Rows(theirKeys, row => (Tenant: row.Text("tenant"), Key: KeyOf(row)));
            var keysByTenant = keys.ToLookup(row => row.Tenant, row => row.Key);
            return await session.Rows(tenants, row => TenantOf(row, keysByTenant));
        });
}
