using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Silo.Hosting;

/// <summary>
/// A process's life in its cluster. It joins only once HTTP is listening, so that probes are answered while it waits;
/// it leaves within a deadline, whatever is away; and it turns a fatal fault into a logged cause.
/// </summary>
internal sealed partial class ClusterLife(IServiceProvider services, ILogger<ClusterLife> log)
    : IHostedLifecycleService,
        IFatalErrorHandler
{
    /// <summary>A silo that cannot tell the others that it is leaving is voted out like one that died.</summary>
    private static readonly TimeSpan LeaveDeadline = TimeSpan.FromSeconds(10);

    private readonly TaskCompletionSource joined = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<string> failed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Stack<IHostedService> started = new();

    public Task Joined => joined.Task;

    /// <summary>Completes with the cause when the process cannot go on.</summary>
    public Task<string> Failed => failed.Task;

    /// <summary>Whether all of its services have stopped, so that they can be disposed.</summary>
    public bool HasLeft { get; private set; }

    /// <summary>Takes over the hosted services that <paramref name="register"/> adds.</summary>
    public static void Add(IServiceCollection services, Action register)
    {
        var earlier = services.ToHashSet();
        register();
        var added = services.Where(service => service.ServiceType == typeof(IHostedService)).Except(earlier).ToList();
        foreach (var service in added)
        {
            services.Remove(service);
            services.AddKeyedSingleton(typeof(ClusterLife), (provider, _) => Create(service, provider));
        }
        services
            .AddSingleton<ClusterLife>()
            .AddHostedService(provider => provider.GetRequiredService<ClusterLife>())
            .AddSingleton<IFatalErrorHandler>(provider => provider.GetRequiredService<ClusterLife>());
    }

    /// <summary>The host calls this after it has started the web server.</summary>
    public async Task StartedAsync(CancellationToken cancellationToken)
    {
        foreach (var service in services.GetKeyedServices<IHostedService>(typeof(ClusterLife)))
        {
            started.Push(service);
            await service.StartAsync(cancellationToken).WaitAsync(cancellationToken);
            if (service is BackgroundService { ExecuteTask: { } running })
                _ = Watch(service, running);
        }
        joined.SetResult();
    }

    /// <summary>The host calls this after the web server has finished its requests.</summary>
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        try
        {
            await Leave(cancellationToken).WaitAsync(LeaveDeadline, CancellationToken.None);
            HasLeft = true;
        }
        catch (Exception failure)
        {
            LogLeftInSilence(log, failure.GetType().Name);
        }
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public bool IsUnexpected(Exception exception) => true;

    /// <summary>Orleans calls this too, most often because the other silos have voted this one out.</summary>
    public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null)
    {
        var cause = $"{context} {exception?.Message}".Trim();
        LogFatal(log, exception, cause);
        failed.TrySetResult(cause);
    }

    private static IHostedService Create(ServiceDescriptor service, IServiceProvider provider)
    {
        var instance =
            service.ImplementationInstance
            ?? service.ImplementationFactory?.Invoke(provider)
            ?? ActivatorUtilities.CreateInstance(provider, service.ImplementationType!);
        return (IHostedService)instance;
    }

    /// <summary>Stops the services, the last that was started first.</summary>
    private async Task Leave(CancellationToken cancellation)
    {
        while (started.TryPop(out var service))
            await service.StopAsync(cancellation);
    }

    private async Task Watch(IHostedService service, Task running)
    {
        await running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (running.Exception?.InnerException is { } failure)
            OnFatalException(service, $"{service.GetType().Name} has failed:", failure);
    }

    [LoggerMessage(LogLevel.Critical, "The process cannot go on: {Cause}")]
    private static partial void LogFatal(ILogger log, Exception? failure, string cause);

    [LoggerMessage(LogLevel.Warning, "The process stops without having left its cluster in good order ({Failure})")]
    private static partial void LogLeftInSilence(ILogger log, string failure);
}
