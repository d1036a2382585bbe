using CfdCluster.Contracts;
using CfdCluster.Grains;

namespace CfdCluster.Silo.Storage;

internal sealed class SqlTenantStore(Database database) : ITenantStore
{
    public Task<bool> TryAdd(string id, string name, Quotas quotas, KeyRecord? key) =>
        database.Write(async session =>
        {
            await session.Run(
                $"""
                INSERT INTO tenants VALUES ({id}, {name}, {Session.Now}, 0, {quotas.StoredBytes}, {quotas.Concurrency}, {quotas.QueryOperations}, {quotas.RequestsPerSecond})
                ON CONFLICT DO NOTHING
                """
            );
            if (await session.Number($"SELECT 1 FROM tenants WHERE id = {id}") is null)
                return false;
            if (key is not null)
                await Insert(session, id, key);
            return true;
        });

    public async Task<TenantRecord?> Find(string id) =>
        (
            await Read($"SELECT * FROM tenants WHERE id = {id}", $"SELECT * FROM api_keys WHERE tenant = {id}")
        ).SingleOrDefault();

    public Task<TenantRecord[]> List() => Read($"SELECT * FROM tenants ORDER BY name", $"SELECT * FROM api_keys");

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
            await Insert(session, id, key);
        });

    public Task RevokeKey(string id, string key) =>
        database.Write(session => session.Run($"DELETE FROM api_keys WHERE tenant = {id} AND id = {key}"));

    public Task Remove(string id) => database.Write(session => session.Run($"DELETE FROM tenants WHERE id = {id}"));

    public async Task<bool> IsReady()
    {
        try
        {
            return await database.Read(
                session => session.Number($"SELECT MAX(version) FROM schema_versions"),
                patience: TimeSpan.Zero
            )
                is not null;
        }
        catch (FaultException)
        {
            return false;
        }
    }

    private static Task<int> Insert(Session session, string tenant, KeyRecord key) =>
        session.Run(
            $"INSERT INTO api_keys VALUES ({tenant}, {key.Id}, {key.Hash}, {key.Created.ToUnixTimeMilliseconds()}) ON CONFLICT DO NOTHING"
        );

    private Task<TenantRecord[]> Read(FormattableString tenants, FormattableString theirKeys) =>
        database.Read(async session =>
        {
            var keys = (
                await session.Rows(theirKeys, row =>
                    (
                        Tenant: row.Text("tenant"),
                        Key: new KeyRecord(row.Text("id"), row.Text("hash"), row.Time("created")!.Value)
                    )
                )
            )
                .OrderBy(row => row.Key.Created)
                .ToLookup(row => row.Tenant, row => row.Key);
            return await session.Rows(tenants, row => new TenantRecord(
                row.Text("id"),
                row.Text("name"),
                row.Time("created")!.Value,
                row.Number("stored_bytes"),
                new(
                    row.Number("quota_bytes"),
                    (int)row.Number("quota_concurrency"),
                    row.Real("quota_operations"),
                    row.Real("quota_rate")
                ),
                [.. keys[row.Text("id")]]
            ));
        });
}
