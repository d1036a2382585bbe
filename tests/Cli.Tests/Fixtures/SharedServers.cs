namespace CfdCluster.Cli.Tests;

/// <summary>Servers for the tests that neither stop nor break one. Each starts when it is first asked for.</summary>
public sealed class SharedServers : IAsyncLifetime
{
    private ServeProcess? singleUser;
    private ServeProcess? withTenants;

    internal string AdminKey { get; } = Guid.NewGuid().ToString();

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        if (singleUser is not null)
            await singleUser.DisposeAsync();
        if (withTenants is not null)
            await withTenants.DisposeAsync();
    }

    internal async Task<ServeProcess> SingleUser()
    {
        singleUser ??= await new ServeProcess([]).Start();
        return singleUser;
    }

    /// <summary>It has one thread, so that a job lasts long enough to be caught at work.</summary>
    internal async Task<ServeProcess> WithTenants()
    {
        withTenants ??= await new ServeProcess(["--threads", "1"], ("CFD_ADMIN_KEY", AdminKey)).Start();
        return withTenants;
    }
}
