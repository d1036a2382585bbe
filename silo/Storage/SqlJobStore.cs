using System.Text.Json;
using CfdCluster.Contracts;
using CfdCluster.Formats;
using CfdCluster.Grains;

namespace CfdCluster.Silo.Storage;

internal sealed class SqlJobStore(Database database) : IJobStore
{
    public Task<string?> Earlier(string tenant, string idempotencyKey, string requestHash) =>
        database.Read(session => Earlier(session, tenant, idempotencyKey, requestHash));

    public Task Open(string tenant, string id, ModelInfo model, string options, Training? training = null) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            if (await session.Number($"SELECT 1 FROM sources WHERE tenant = {tenant} AND hash = {model.Hash}") is null)
                throw new FaultException(Fault.NotFound, "the model has been removed");
            await session.Run(
                $"""
                INSERT INTO jobs (id, tenant, state, model, version, hash, kind, options, inputs, done, errors, bytes, created, iterations, trains, likelihoods)
                VALUES ({id}, {tenant}, 'uploading', {model.Name}, {model.Version}, {model.Hash}, {model.Kind.Name()}, {options}, 0, 0, 0, 0, {Session.Now},
                  {training?.Iterations ?? 0}, {training?.Name}, '[]')
                ON CONFLICT DO NOTHING
                """
            );
        });

    public Task Append(string tenant, string id, Shard[] shards) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            var (inputs, bytes) = (0L, 0L);
            foreach (var shard in shards)
            {
                if (
                    await session.Run(
                        $"INSERT INTO shards VALUES ({id}, {shard.First}, {shard.Count}, {shard.Inputs}, NULL) ON CONFLICT DO NOTHING"
                    ) > 0
                )
                    (inputs, bytes) = (inputs + shard.Count, bytes + shard.Inputs.Length);
            }
            await session.Charge(tenant, bytes);
            await session.Run($"UPDATE jobs SET inputs = inputs + {inputs}, bytes = bytes + {bytes} WHERE id = {id}");
        });

    public Task<string> Seal(string tenant, string id, string? idempotencyKey, string requestHash) =>
        database.Write(async session =>
        {
            await session.Lock(tenant);
            if (await session.Number($"SELECT 1 FROM jobs WHERE id = {id} AND state <> 'uploading'") is not null)
                return id;
            if (await Earlier(session, tenant, idempotencyKey, requestHash) is { } earlier)
            {
                await Delete(session, tenant, id);
                return earlier;
            }

            var most = await session.Number($"SELECT quota_concurrency FROM tenants WHERE id = {tenant}");
            if (
                await session.Number($"SELECT COUNT(*) FROM jobs WHERE tenant = {tenant} AND state = 'running'") >= most
            )
                throw new FaultException(Fault.TooMany, $"the quota of {most} unfinished jobs is used up");
            await session.Run(
                $"UPDATE jobs SET state = 'running', idempotency_key = {idempotencyKey}, request_hash = {requestHash}, created = {Session.Now} WHERE id = {id}"
            );
            await EndIfDone(session, id);
            return id;
        });

    public async Task<JobRecord?> Find(string tenant, string id) =>
        (
            await database.Read(session =>
                session.Rows($"SELECT * FROM jobs WHERE tenant = {tenant} AND id = {id}", row => new JobRecord(
                    Info(row),
                    new(tenant, row.Text("hash")),
                    row.TextOrNull("trains")
                ))
            )
        ).SingleOrDefault();

    public Task<JobInfo[]> List(string tenant) =>
        database.Read(session =>
            session.Rows(
                $"SELECT * FROM jobs WHERE tenant = {tenant} AND state <> 'uploading' ORDER BY created, id",
                Info
            )
        );

    public Task<(string Tenant, string Id)[]> Running() =>
        database.Read(session =>
            session.Rows($"SELECT tenant, id FROM jobs WHERE state = 'running'", row =>
                (row.Text("tenant"), row.Text("id"))
            )
        );

    public Task<long[]> Pending(string id, long after, int most) =>
        database.Read(session =>
            session.Rows(
                $"SELECT first FROM shards WHERE job = {id} AND first > {after} AND results IS NULL ORDER BY first LIMIT {most}",
                row => row.Number("first")
            )
        );

    public async Task<byte[]?> Inputs(string id, long first) =>
        (
            await database.Read(session =>
                session.Rows(
                    $"SELECT s.inputs FROM shards s JOIN jobs j ON j.id = s.job WHERE s.job = {id} AND s.first = {first} AND s.results IS NULL AND j.state = 'running'",
                    row => row.Bytes("inputs")
                )
            )
        ).SingleOrDefault();

    public Task Finish(ModelRef model, string id, long first, byte[] results, int errors) =>
        database.Write(async session =>
        {
            var tenant = model.Tenant;
            await session.Lock(tenant);
            var count = await session.Number(
                $"""
                UPDATE shards SET results = {results}
                WHERE job = {id} AND first = {first} AND results IS NULL AND EXISTS (SELECT 1 FROM jobs WHERE id = {id} AND state = 'running' AND hash = {model.Hash})
                RETURNING count
                """
            );
            if (count is null)
                return;
            await session.Charge(tenant, results.Length);
            await session.Run(
                $"UPDATE jobs SET done = done + {count}, errors = errors + {errors}, bytes = bytes + {results.Length} WHERE id = {id}"
            );
            await EndIfDone(session, id);
        });

    public Task Advance(JobRecord job, ModelSource next, double logLikelihood, string? trained, string? skipped) =>
        database.Write(async session =>
        {
            var (tenant, id, hash) = (job.Model.Tenant, job.Info.Id, next.Hash());
            await session.Lock(tenant);
            var before = await session.Rows(
                $"SELECT likelihoods FROM jobs WHERE id = {id} AND state = 'running'",
                row => Likelihoods(row).Length
            );
            if (before is not [var ended] || ended != job.Info.LogLikelihoods!.Length)
                return;
            var freed = await session.Number($"SELECT SUM(LENGTH(results)) FROM shards WHERE job = {id}") ?? 0;
            await session.Run($"UPDATE shards SET results = NULL WHERE job = {id}");
            await session.Charge(tenant, -freed);
            await session.AddSource(tenant, hash, next);
            await session.Run(
                $"UPDATE jobs SET hash = {hash}, message = {skipped}, bytes = bytes - {freed}, likelihoods = {JsonSerializer.Serialize(job.Info.LogLikelihoods.Append(logLikelihood))} WHERE id = {id}"
            );
            if (trained is null)
                await session.Run($"UPDATE jobs SET done = 0, errors = 0 WHERE id = {id}");
            else
                await session.Run(
                    $"UPDATE jobs SET state = 'done', finished = {Session.Now}, trained = {trained} WHERE id = {id}"
                );
            await session.DropUnusedSources(tenant);
        });

    public async Task<(long First, int Count, byte[] Lines)?> Results(string id, long offset) =>
        await database.Read(session =>
            session.Rows(
                $"SELECT first, count, results FROM shards WHERE job = {id} AND first <= {offset} ORDER BY first DESC LIMIT 1",
                row => (row.Number("first"), (int)row.Number("count"), row.Bytes("results"))
            )
        )
            is [(var first, var count, { } lines)]
        && offset < first + count
            ? (first, count, lines)
            : null;

    public Task End(string id, JobState state, string? message = null) =>
        database.Write(session =>
            session.Run(
                $"UPDATE jobs SET state = {state.ToString().ToLowerInvariant()}, finished = {Session.Now}, message = {message} WHERE id = {id} AND state = 'running'"
            )
        );

    public Task Remove(string tenant, string id) => database.Write(session => Delete(session, tenant, id));

    public async Task Sweep(DateTimeOffset before)
    {
        var stale = await database.Read(session =>
            session.Rows(
                $"SELECT tenant, id FROM jobs WHERE state = 'uploading' AND created < {before.ToUnixTimeMilliseconds()}",
                row => (row.Text("tenant"), row.Text("id"))
            )
        );
        foreach (var (tenant, id) in stale)
            await Remove(tenant, id);
    }

    private static async Task<string?> Earlier(
        Session session,
        string tenant,
        string? idempotencyKey,
        string requestHash
    ) =>
        (
            await session.Rows(
                $"SELECT id, request_hash FROM jobs WHERE tenant = {tenant} AND idempotency_key = {idempotencyKey}",
                row =>
                    row.Text("request_hash") == requestHash
                        ? row.Text("id")
                        : throw new FaultException(
                            Fault.Conflict,
                            $"this idempotency key made the job {row.Text("id")}, which has other inputs or options"
                        )
            )
        ).SingleOrDefault();

    private static Task<int> EndIfDone(Session session, string id) =>
        session.Run(
            $"UPDATE jobs SET state = 'done', finished = {Session.Now} WHERE id = {id} AND state = 'running' AND done = inputs AND iterations = 0"
        );

    private static async Task Delete(Session session, string tenant, string id)
    {
        await session.Lock(tenant);
        await session.Charge(
            tenant,
            -(await session.Number($"DELETE FROM jobs WHERE tenant = {tenant} AND id = {id} RETURNING bytes") ?? 0)
        );
        await session.DropUnusedSources(tenant);
    }

    private static JobInfo Info(Row row) =>
        new(
            row.Text("id"),
            Enum.Parse<JobState>(row.Text("state"), ignoreCase: true),
            row.Text("model"),
            (int)row.Number("version"),
            row.Kind,
            row.Text("options"),
            row.Number("inputs"),
            row.Number("done"),
            row.Number("errors"),
            row.Time("created")!.Value,
            row.Time("finished"),
            row.TextOrNull("message"),
            Iterations: (int)row.Number("iterations"),
            LogLikelihoods: Likelihoods(row),
            Trained: row.TextOrNull("trained")
        );

    private static double[] Likelihoods(Row row) => JsonSerializer.Deserialize<double[]>(row.Text("likelihoods"))!;
}
