using System.Text.Json;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Core;
using CfdCluster.Grains.Storage;

namespace CfdCluster.Silo.Storage.Tables;

/// <summary>
/// The tables <c>sources</c> and <c>versions</c>. A removed version keeps its row, with no hash, so that its number is
/// never used again.
/// </summary>
internal sealed class SqlModelStore(Database database) : IModelStore
{
    /// <summary>The pattern that the names of unnamed models match.</summary>
    private const string Unnamed = ModelSource.UnnamedPrefix + "%";

    /// <summary>
    /// An unnamed model that has lain unused for this long gives way to a new upload that would pass the quota.
    /// </summary>
    private static readonly TimeSpan Idle = TimeSpan.FromMinutes(15);

    public async Task<ModelInfo> Add(string tenant, ModelInfo model, ModelSource source, string uploadId)
    {
        var room = await database.Read(session =>
            session.Number($"SELECT quota_bytes - stored_bytes FROM tenants WHERE id = {tenant}")
        );
        if (room < model.Bytes)
            await DropUnnamed(tenant, DateTimeOffset.UtcNow - Idle);
        return await AddVersion(tenant, model, source, uploadId);
    }

    public Task<ModelInfo[]> List(string tenant, string? name = null) =>
        database.Read(session => name is null ? AllNamed(session, tenant) : VersionsOf(session, tenant, name));

    public async Task<ModelSource?> Find(ModelRef model)
    {
        var uploads = await database.Read(async session =>
        {
            var bytes = await session.Number(
                $"SELECT bytes FROM sources WHERE tenant = {model.Tenant} AND hash = {model.Hash}"
            );
            session.AllowFor(bytes ?? 0);
            return await session.Rows(
                $"SELECT * FROM sources WHERE tenant = {model.Tenant} AND hash = {model.Hash}",
                row => new ModelUpload(
                    row.KindName,
                    row.Text("file_name"),
                    row.Bytes("file")!,
                    row.TextOrNull("lexicon_name"),
                    row.Bytes("lexicon"),
                    row.TextOrNull("start_label"),
                    row.TextOrNull("unknown_token")
                )
            );
        });
        return uploads.SingleOrDefault()?.ToSource();
    }

    public Task Touch(string tenant, string name) =>
        database.Write(session =>
            session.Run($"UPDATE versions SET used = {Session.Now} WHERE tenant = {tenant} AND name = {name}")
        );

    public async Task Remove(string tenant, string name, int? version)
    {
        await database.Write(async session =>
        {
            await session.Lock(tenant);
            await session.Run(
                $"""
                UPDATE versions SET hash = NULL, upload_id = '' WHERE tenant = {tenant} AND name = {name}
                  AND hash IS NOT NULL AND version BETWEEN {version ?? 0} AND {version ?? int.MaxValue}
                """
            );
            await database.Purger.ScheduleErasure(session, tenant);
        });
        await database.Purger.Begin(tenant);
    }

    public async Task Sweep(DateTimeOffset before)
    {
        var tenants = await database.Read(session =>
            session.Rows(
                $"""
                SELECT DISTINCT v.tenant FROM versions v JOIN tenants t ON t.id = v.tenant
                WHERE v.name LIKE {Unnamed} AND v.used < {before.ToUnixTimeMilliseconds()} AND t.removed = 0
                """,
                row => row.Text("tenant")
            )
        );
        foreach (var tenant in tenants)
            await DropUnnamed(tenant, before);
    }

    private Task<ModelInfo> AddVersion(string tenant, ModelInfo model, ModelSource source, string uploadId) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            var repeated = await session.Rows(
                $"""
                SELECT * FROM versions
                WHERE tenant = {tenant} AND name = {model.Name} AND upload_id = {uploadId} AND hash IS NOT NULL
                """,
                Info
            );
            if (repeated is [var earlier, ..])
            {
                if (earlier.Hash != model.Hash)
                    throw new FaultException(Fault.Conflict, "this idempotency key was used for another upload");
                return earlier;
            }
            await session.AddSource(tenant, model.Hash, source);
            return await InsertNextVersion(session, tenant, model, uploadId);
        });

    private async Task DropUnnamed(string tenant, DateTimeOffset before)
    {
        int dropped;
        do
        {
            dropped = await database.Write(async session =>
            {
                await session.Lock(tenant);
                await Purger.Schedule(session, tenant);
                return await session.Run(
                    $"""
                    DELETE FROM versions WHERE tenant = {tenant} AND (name, version) IN (
                      SELECT name, version FROM versions
                      WHERE tenant = {tenant} AND name LIKE {Unnamed} AND used < {before.ToUnixTimeMilliseconds()}
                      LIMIT {Purger.StepRows})
                    """
                );
            });
        } while (dropped == Purger.StepRows);
        await database.Purger.Begin(tenant);
    }

    private static async Task<ModelInfo> InsertNextVersion(
        Session session,
        string tenant,
        ModelInfo model,
        string uploadId
    )
    {
        var latest = await session.Number(
            $"SELECT MAX(version) FROM versions WHERE tenant = {tenant} AND name = {model.Name}"
        );
        var version = (latest ?? 0) + 1;
        var size = JsonSerializer.Serialize(model.Size);
        var inserted = await session.Rows(
            $"""
            INSERT INTO versions VALUES ({tenant}, {model.Name}, {version}, {model.Hash}, {uploadId}, {model.Kind.Name},
              {model.Bytes}, {Session.Now}, {Session.Now}, {size}, {model.Operations}, {model.MemoryBytes})
            RETURNING *
            """,
            Info
        );
        return inserted[0];
    }

    private static Task<ModelInfo[]> AllNamed(Session session, string tenant) =>
        session.Rows(
            $"""
            SELECT * FROM versions WHERE tenant = {tenant} AND hash IS NOT NULL AND name NOT LIKE {Unnamed}
            ORDER BY name, version
            """,
            Info
        );

    private static Task<ModelInfo[]> VersionsOf(Session session, string tenant, string name) =>
        session.Rows(
            $"SELECT * FROM versions WHERE tenant = {tenant} AND hash IS NOT NULL AND name = {name} ORDER BY version",
            Info
        );

    private static ModelInfo Info(Row row) =>
        new(
            row.Text("name"),
            (int)row.Number("version"),
            row.KindName,
            row.Text("hash"),
            row.Number("bytes"),
            row.Time("created")!.Value,
            JsonSerializer.Deserialize<Dictionary<string, long>>(row.Text("size"))!,
            row.Real("operations"),
            row.Real("memory")
        );
}
