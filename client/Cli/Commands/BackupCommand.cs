using System.CommandLine;
using System.Runtime.InteropServices;
using CfdCluster.Cli.Flags;
using CfdCluster.Cli.Output;

namespace CfdCluster.Cli.Commands;

internal sealed class BackupCommand : Command
{
    private readonly Argument<string> file = new("FILE")
    {
        Description = "Where to put the copy. To restore it, make it the cfd.db of an empty data folder",
    };
    private readonly ServerFlags server;

    public BackupCommand()
        : base("backup", "Save a consistent copy of the store of a running 'cfd serve'")
    {
        Add(file);
        server = new(this);
        SetAction((parsed, _) => Run(parsed));
    }

    private async Task<int> Run(ParseResult parsed)
    {
        var path = parsed.GetRequiredValue(file);
        if (path is "" or "-")
            throw new UsageException("a backup needs the name of a file");
        using var client = server.Connect(parsed, isAdmin: true);

        // A signal cancels the download instead of ending the process, so that the partial file is deleted.
        using var interrupted = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        using var onHangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Interrupt);
        try
        {
            await client.Tenants.BackupAsync(path, interrupted.Token);
            return ExitStatus.Answered;
        }
        catch (Exception) when (interrupted.IsCancellationRequested)
        {
            Terminal.Error("cfd: the backup was interrupted, and nothing was written");
            return ExitStatus.Failed;
        }

        void Interrupt(PosixSignalContext signal)
        {
            signal.Cancel = true;
            interrupted.Cancel();
        }
    }
}
