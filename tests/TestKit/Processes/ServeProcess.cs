using System.Diagnostics;
using System.Text;
using Xunit;
using static System.FormattableString;

namespace CfdCluster.TestKit;

/// <summary>A real <c>cfd serve</c>, which can be killed and started again on the same folder and port.</summary>
internal sealed class ServeProcess(string[] flags, params (string, string?)[] environment) : IAsyncDisposable
{
    private readonly StringBuilder log = new();

    public ScratchFolder Folder { get; } = new();

    public Uri Url { get; } = new(Invariant($"http://127.0.0.1:{Ports.FreeRun(1)}"));

    public Process Process { get; private set; } = null!;

    public string Log
    {
        get
        {
            lock (log)
                return log.ToString();
        }
    }

    public async Task<ServeProcess> Start(string[]? command = null)
    {
        Process = Cfd.StartAny(
            [.. command ?? Cfd.Command, "serve", "--urls", Url.OriginalString, "--data", Folder.Path, .. flags],
            Folder.Path,
            environment
        );
        Process.OutputDataReceived += Note;
        Process.ErrorDataReceived += Note;
        Process.BeginOutputReadLine();
        Process.BeginErrorReadLine();
        await Wait.Until(() => Log.Contains("listening") || Process.HasExited);
        Assert.False(Process.HasExited, Log);
        return this;

        void Note(object sender, DataReceivedEventArgs line)
        {
            lock (log)
                log.AppendLine(line.Data);
        }
    }

    public async Task Kill()
    {
        Process.Kill();
        await Process.WaitForExitAsync();
        lock (log)
            log.Clear();
    }

    public async ValueTask DisposeAsync()
    {
        await Kill();
        Folder.Dispose();
    }
}
