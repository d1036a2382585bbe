using System.Text.Json;
using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Grains;

namespace CfdCluster.Silo.Storage;

internal sealed class SqlModelStore(Database database) : IModelStore
{
    private const string Unnamed = ModelSource.UnnamedPrefix + "%";

    /// <summary>
    /// An unnamed model that has lain unused for this long gives way to a new upload that would pass the quota.
    /// </summary>
    private static readonly TimeSpan Idle = TimeSpan.FromMinutes(15);

    public Task<ModelInfo> Add(string tenant, ModelInfo model, ModelSource source, string uploadId) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            if (
                await session.Rows(
                    $"SELECT * FROM versions WHERE tenant = {tenant} AND name = {model.Name} AND upload_id = {uploadId} AND hash IS NOT NULL",
                    Info
                )
                is [var earlier, ..]
            )
                return earlier.Hash == model.Hash
                    ? earlier
                    : throw new FaultException(Fault.Conflict, "this idempotency key was used for another upload");

            if (
                await session.Number($"SELECT quota_bytes - stored_bytes FROM tenants WHERE id = {tenant}")
                < model.Bytes
            )
                await DropUnnamed(session, tenant, DateTimeOffset.UtcNow - Idle);
            await session.AddSource(tenant, model.Hash, source);
            var version =
                1
                + (
                    await session.Number(
                        $"SELECT MAX(version) FROM versions WHERE tenant = {tenant} AND name = {model.Name}"
                    ) ?? 0
                );
            return (
                await session.Rows(
                    $"""
                    INSERT INTO versions VALUES ({tenant}, {model.Name}, {version}, {model.Hash}, {uploadId}, {model.Kind.Name()}, {model.Bytes},
                      {Session.Now}, {Session.Now}, {JsonSerializer.Serialize(
                        model.Size
                    )}, {model.Operations}, {model.MemoryBytes})
                    RETURNING *
                    """,
                    Info
                )
            )[0];
        });

    public Task<ModelInfo[]> List(string tenant, string? name = null) =>
        database.Read(session =>
            name is null
                ? session.Rows(
                    $"SELECT * FROM versions WHERE tenant = {tenant} AND hash IS NOT NULL AND name NOT LIKE {Unnamed} ORDER BY name, version",
                    Info
                )
                : session.Rows(
                    $"SELECT * FROM versions WHERE tenant = {tenant} AND hash IS NOT NULL AND name = {name} ORDER BY version",
                    Info
                )
        );

    public async Task<ModelSource?> Find(ModelRef model) =>
        (
            await database.Read(session =>
                session.Rows(
                    $"SELECT * FROM sources WHERE tenant = {model.Tenant} AND hash = {model.Hash}",
                    row => new ModelUpload(
                        row.Kind,
                        row.Text("file_name"),
                        row.Bytes("file")!,
                        row.TextOrNull("lexicon_name"),
                        row.Bytes("lexicon"),
                        row.TextOrNull("start_label"),
                        row.TextOrNull("unknown_token")
                    )
                )
            )
        )
            .SingleOrDefault()
            ?.ToSource();

    public Task Touch(string tenant, string name) =>
        database.Write(session =>
            session.Run($"UPDATE versions SET used = {Session.Now} WHERE tenant = {tenant} AND name = {name}")
        );

    public Task Remove(string tenant, string name, int? version) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            await session.Run(
                $"UPDATE versions SET hash = NULL WHERE tenant = {tenant} AND name = {name} AND version BETWEEN {version ?? 0} AND {version ?? int.MaxValue}"
            );
            await session.DropUnusedSources(tenant);
        });

    public async Task Sweep(DateTimeOffset before)
    {
        var tenants = await database.Read(session =>
            session.Rows(
                $"SELECT DISTINCT tenant FROM versions WHERE name LIKE {Unnamed} AND used < {before.ToUnixTimeMilliseconds()}",
                row => row.Text("tenant")
            )
        );
        foreach (var tenant in tenants)
            await database.Write(session => DropUnnamed(session, tenant, before));
    }

    private static async Task DropUnnamed(Session session, string tenant, DateTimeOffset before)
    {
        await session.Lock(tenant);
        await session.Run(
            $"DELETE FROM versions WHERE tenant = {tenant} AND name LIKE {Unnamed} AND used < {before.ToUnixTimeMilliseconds()}"
        );
        await session.DropUnusedSources(tenant);
    }

    private static ModelInfo Info(Row row) =>
        new(
            row.Text("name"),
            (int)row.Number("version"),
            row.Kind,
            row.Text("hash"),
            row.Number("bytes"),
            row.Time("created")!.Value,
            JsonSerializer.Deserialize<Dictionary<string, long>>(row.Text("size"))!,
            row.Real("operations"),
            row.Real("memory")
        );
}
