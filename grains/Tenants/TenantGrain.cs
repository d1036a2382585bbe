using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Grains.Storage;
using Orleans.Concurrency;

namespace CfdCluster.Grains.Tenants;

/// <summary>
/// Every request passes through here, so rates and concurrency hold across gateways and a revoked key fails at once.
/// </summary>
[Reentrant]
internal sealed class TenantGrain(ITenantStore tenants, IModelStore models, IJobStore jobs, TimeProvider time)
    : Grain,
        ITenantGrain
{
    private readonly Dictionary<Guid, long> leases = [];
    private readonly Cached<TenantRecord?> record = new();
    private double allowance = double.PositiveInfinity;
    private long refilled;

    private string Id => this.GetPrimaryKeyString();

    public async Task<Caller> Admit(string? keyHash, Guid? lease)
    {
        var tenant = await record.Get(Load);
        if (
            tenant is null
            || !(
                keyHash is null
                    ? Id == ApiKeys.SingleUser
                    : Array.Exists(tenant.Keys, key => ApiKeys.AreSame(key.Hash, keyHash))
            )
        )
            throw new FaultException(Fault.Unauthorised, "the API key is not valid");

        // A token bucket that holds one second's requests.
        var (rate, now) = (tenant.Quotas.RequestsPerSecond, time.GetTimestamp());
        (allowance, refilled) = (
            Math.Min(Math.Max(1, rate), allowance + (rate * time.GetElapsedTime(refilled, now).TotalSeconds)),
            now
        );
        if (allowance < 1)
            throw new FaultException(
                Fault.TooMany,
                FormattableString.Invariant($"the quota of {rate} requests a second is used up")
            );
        allowance--;
        if (lease is { } id)
            Take(id, tenant.Quotas.Concurrency, now);
        return new(Id, tenant.Name, tenant.Quotas);
    }

    public Task Renew(Guid lease)
    {
        if (leases.ContainsKey(lease))
            leases[lease] = time.GetTimestamp();
        return Task.CompletedTask;
    }

    public Task Release(Guid lease) => Task.FromResult(leases.Remove(lease));

    public async Task<TenantInfo> Describe() =>
        (await Load() ?? throw new FaultException(Fault.NotFound, "there is no such tenant")).Info;

    public Task SetQuotas(Quotas quotas) => record.After(tenants.SetQuotas(Id, quotas));

    public Task AddKey(KeyRecord key, bool revokesOthers) => record.After(tenants.AddKey(Id, key, revokesOthers));

    public async Task RevokeKey(string id)
    {
        if (!Array.Exists((await Describe()).Keys, key => key.Id == id))
            throw new FaultException(Fault.NotFound, "the tenant has no such key");
        await record.After(tenants.RevokeKey(Id, id));
    }

    public Task Remove() => record.After(tenants.Remove(Id));

    public Task<ModelInfo[]> ListModels() => models.List(Id);

    public async Task<JobInfo[]> ListJobs() =>
        await Task.WhenAll(
            (await jobs.List(Id)).Select(job =>
                job.State == JobState.Running
                    ? GrainFactory.GetGrain<IJobGrain>($"{Id}/{job.Id}").Describe()
                    : Task.FromResult(job)
            )
        );

    private void Take(Guid lease, int most, long now)
    {
        if (leases.Count >= most)
            foreach (var lapsed in leases.Where(held => time.GetElapsedTime(held.Value, now) > Caller.Lease).ToList())
                leases.Remove(lapsed.Key);
        if (leases.Count >= most && !leases.ContainsKey(lease))
            throw new FaultException(Fault.TooMany, $"the quota of {most} requests at work at once is used up");
        leases[lease] = now;
    }

    private async Task<TenantRecord?> Load()
    {
        if (await tenants.Find(Id) is { } tenant)
            return tenant;
        if (Id != ApiKeys.SingleUser)
            return null;
        await tenants.TryAdd(Id, Id, Quotas.SingleUser, null);
        return await tenants.Find(Id);
    }
}
