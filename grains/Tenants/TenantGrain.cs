using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Jobs;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Grains.Jobs;
using CfdCluster.Grains.Storage;
using Orleans.Concurrency;

namespace CfdCluster.Grains.Tenants;

/// <summary>
/// Every request passes through here, so rates and concurrency hold across gateways and a revoked key fails at once.
/// </summary>
[Reentrant]
internal sealed class TenantGrain(ITenantStore tenants, IModelStore models, IJobStore jobs, TimeProvider time)
    : Grain,
        ITenantGrain,
        IDisposable
{
    /// <summary>When each lease on a place for concurrent work was taken or last renewed.</summary>
    private readonly Dictionary<Guid, long> leases = [];
    private readonly Cached<TenantRecord?> record = new();
    private readonly RequestRate requests = new();

    private string Id => this.GetPrimaryKeyString();

    public async Task<Caller> Admit(string? keyHash, Guid? lease)
    {
        var tenant = await record.Get(Load);
        if (tenant is null || !Accepts(tenant, keyHash))
            throw new FaultException(Fault.Unauthorised, "the API key is not valid");

        var rate = tenant.Quotas.RequestsPerSecond;
        if (!requests.TryTake(rate))
        {
            var message = FormattableString.Invariant($"the quota of {rate} requests a second is used up");
            throw new FaultException(Fault.TooMany, message);
        }
        if (lease is not null)
            TakePlace(lease.Value, tenant.Quotas.Concurrency);
        return new(Id, tenant.Name, tenant.Quotas);
    }

    public Task Renew(Guid lease)
    {
        if (leases.ContainsKey(lease))
            leases[lease] = time.GetTimestamp();
        return Task.CompletedTask;
    }

    public Task Release(Guid lease)
    {
        leases.Remove(lease);
        return Task.CompletedTask;
    }

    public async Task<TenantInfo> Describe()
    {
        var tenant = await Load() ?? throw new FaultException(Fault.NotFound, "there is no such tenant");
        return tenant.Info;
    }

    public Task SetQuotas(Quotas quotas) => record.ForgetAfter(tenants.SetQuotas(Id, quotas));

    public Task AddKey(KeyRecord key, bool revokesOthers) => record.ForgetAfter(tenants.AddKey(Id, key, revokesOthers));

    public async Task RevokeKey(string id)
    {
        var tenant = await Describe();
        if (!Array.Exists(tenant.Keys, key => key.Id == id))
            throw new FaultException(Fault.NotFound, "the tenant has no such key");
        await record.ForgetAfter(tenants.RevokeKey(Id, id));
    }

    public Task Remove() => record.ForgetAfter(tenants.Remove(Id));

    public Task<ModelInfo[]> ListModels() => models.List(Id);

    public async Task<JobInfo[]> ListJobs()
    {
        var stored = await jobs.List(Id);
        return await Task.WhenAll(stored.Select(WithProgress));
    }

    public void Dispose() => requests.Dispose();

    /// <summary>Only a running job's grain knows its rate, and whether it is stalled.</summary>
    private Task<JobInfo> WithProgress(JobInfo job) =>
        job.State == JobState.Running ? JobGrain.Of(GrainFactory, Id, job.Id).Describe() : Task.FromResult(job);

    private bool Accepts(TenantRecord tenant, string? keyHash)
    {
        if (keyHash is null)
            return Id == ApiKeys.SingleUser;
        return Array.Exists(tenant.Keys, key => ApiKeys.AreSame(key.Hash, keyHash));
    }

    private void TakePlace(Guid lease, int most)
    {
        if (leases.Count >= most)
            DropLapsedLeases();
        if (leases.Count >= most && !leases.ContainsKey(lease))
            throw new FaultException(Fault.TooMany, $"the quota of {most} requests at work at once is used up");
        leases[lease] = time.GetTimestamp();
    }

    private void DropLapsedLeases()
    {
        var lapsed = leases.Keys.Where(lease => time.GetElapsedTime(leases[lease]) > Caller.Lease).ToList();
        foreach (var lease in lapsed)
            leases.Remove(lease);
    }

    /// <summary>The single user is added to the store when it is first wanted.</summary>
    private async Task<TenantRecord?> Load()
    {
        var tenant = await tenants.Find(Id);
        if (tenant is not null || Id != ApiKeys.SingleUser)
            return tenant;
        await tenants.TryAdd(Id, name: Id, Quotas.SingleUser, key: null);
        return await tenants.Find(Id);
    }
}
