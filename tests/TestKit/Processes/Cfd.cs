using System.Diagnostics;
using System.Text;

namespace CfdCluster.TestKit;

/// <summary>How a process ended, and what it wrote.</summary>
internal sealed record Outcome(int Exit, string Output, string Errors)
{
    public string[] Lines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
}

/// <summary>Runs the built command as a user does.</summary>
internal static class Cfd
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    /// <summary>The command in its own build folder, for the configuration that the tests were built in.</summary>
    public static string[] Command { get; } =
    [
        "dotnet",
        Path.Combine(
            Folders.Repository,
            "client/Cli/bin",
            new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name,
            "net10.0/cfd.dll"
        ),
    ];

    public static Process Start(
        IEnumerable<string> arguments,
        string? folder = null,
        params (string Name, string? Value)[] environment
    ) => StartAny([.. Command, .. arguments], folder, environment);

    /// <summary>Starts any program, by default in the folder of examples.</summary>
    public static Process StartAny(
        string[] command,
        string? folder = null,
        params (string Name, string? Value)[] environment
    )
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = folder ?? Folders.Example(""),
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };

        // The settings of whoever runs the tests must not reach the command.
        var inherited = start.Environment.Keys;
        var settings = inherited.Where(name => name.StartsWith("CFD_", StringComparison.OrdinalIgnoreCase));
        foreach (var name in settings.ToList())
            start.Environment.Remove(name);
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    public static Task<Outcome> Run(
        string arguments,
        string input = "",
        string? folder = null,
        params (string, string?)[] environment
    ) => Finish(Start(arguments.Split(' '), folder, environment), input);

    /// <summary>Gives a process its input, waits for its end, and disposes of it.</summary>
    public static async Task<Outcome> Finish(Process process, string input = "")
    {
        using (process)
        {
            try
            {
                var output = process.StandardOutput.ReadToEndAsync();
                var errors = process.StandardError.ReadToEndAsync();
                await process.StandardInput.WriteAsync(input);
                process.StandardInput.Close();
                await process.WaitForExitAsync().WaitAsync(Patience);
                return new(process.ExitCode, await output, await errors);
            }
            finally
            {
                process.Kill();
            }
        }
    }

    public static async Task Signal(this Process process, string signal)
    {
        using var kill = Process.Start("sh", ["-c", $"kill -{signal} {process.Id}"]);
        await kill.WaitForExitAsync();
    }
}
