using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Storage;
using CfdCluster.Contracts.Tenants;
using Microsoft.Data.Sqlite;

namespace CfdCluster.Silo.Storage;

/// <summary>
/// Copies the store by <c>VACUUM INTO</c>, which reads one snapshot while writes go on. SQLite's own backup starts
/// again at each write, and so never ends beside a job.
/// </summary>
internal sealed class SqliteBackup : IStoreBackup
{
    private const string CopySuffix = ".backup-";

    private readonly string file;

    /// <summary>One server has the folder, so any copy that is there now was left by a crash.</summary>
    public SqliteBackup(string file)
    {
        this.file = file;
        foreach (var left in Directory.GetFiles(Path.GetDirectoryName(file)!, $"{Path.GetFileName(file)}{CopySuffix}*"))
            File.Delete(left);
    }

    public async Task<Stream> Open(CancellationToken cancellation)
    {
        // The copy lies beside the store, as the temporary folder is often small or held in memory.
        var copy = $"{file}{CopySuffix}{ApiKeys.NewId()}";
        try
        {
            CreatePrivate(copy);
            await Task.Factory.StartNew(
                () => CopyTo(copy, cancellation),
                cancellation,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            );
            return new FileStream(copy, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        }
        catch (Exception failure) when (failure is SqliteException or IOException or UnauthorizedAccessException)
        {
            cancellation.ThrowIfCancellationRequested();

            // This is no 503, as a client would then ask again and again, and each time fill the disk.
            var reason = failure is SqliteException ? failure.Message : "the data folder cannot be written";
            throw new FaultException(Fault.Conflict, $"the server cannot make a copy beside its store: {reason}");
        }
        finally
        {
            // An open file can be read after its name is gone, and then nothing can leave it behind.
            if (File.Exists(copy))
                File.Delete(copy);
            if (File.Exists($"{copy}-journal"))
                File.Delete($"{copy}-journal");
        }
    }

    private static void CreatePrivate(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        new FileStream(path, options).Dispose();
    }

    private void CopyTo(string copy, CancellationToken cancellation)
    {
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = file,
            Mode = SqliteOpenMode.ReadWrite,
            Pooling = false,
        };
        using var connection = new SqliteConnection(settings.ToString());
        connection.Open();
        using var interruption = cancellation.Register(() => SQLitePCL.raw.sqlite3_interrupt(connection.Handle));
        using var command = new SqliteCommand("VACUUM INTO @copy", connection);
        command.Parameters.AddWithValue("copy", copy);
        command.ExecuteNonQuery();
    }
}
