namespace CfdCluster.Client.Http;

/// <summary>Saves a server's backup. The file appears only once it is whole, and only its owner can read it.</summary>
internal static class BackupFile
{
    private const int BufferBytes = 64 << 10;

    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(1);

    public static async Task Save(Transport transport, string path, CancellationToken cancellation)
    {
        var target = Target(path);
        var partial = Path.Combine(Path.GetDirectoryName(target)!, $".cfd-backup-{Guid.NewGuid():n}");
        try
        {
            using (var file = CreatePrivate(partial))
            {
                await Download(transport, file, cancellation).ConfigureAwait(false);
                file.Flush(flushToDisk: true);
            }
            File.Move(partial, target, overwrite: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            var cause =
                failure is DirectoryNotFoundException
                    ? "there is no such folder"
                    : failure.Message.Replace(partial, target);
            throw new InputException($"the backup cannot be written: {cause}", path);
        }
        finally
        {
            if (File.Exists(partial))
                File.Delete(partial);
        }
    }

    /// <summary>The file that the backup will replace or become.</summary>
    private static string Target(string path)
    {
        var named = new FileInfo(path);
        var target = named.LinkTarget is null ? named.FullName : named.ResolveLinkTarget(true)!.FullName;
        var isDevice = IsDevice(named.FullName) || IsDevice(target);
        if (Directory.Exists(target) || Path.EndsInDirectorySeparator(target) || isDevice)
            throw new InputException("a backup needs the name of a file, not of a folder or a device", path);

        // SQLite would apply that write-ahead log to the copy, and a server that has the file open would lose it.
        if (File.Exists($"{target}-wal"))
            throw new InputException("this is a store that is in use or was not closed; choose another name", path);
        return target;
    }

    private static bool IsDevice(string path) => Path.GetDirectoryName(path) is "/dev" or "/dev/fd";

    private static FileStream CreatePrivate(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        return new(path, options);
    }

    private static async Task Download(Transport transport, FileStream file, CancellationToken cancellation)
    {
        using var response = await transport
            .Open(new(HttpMethod.Get, "backup"), HttpCompletionOption.ResponseHeadersRead, cancellation)
            .ConfigureAwait(false);
        if (response.Content.Headers is not { ContentType.MediaType: "application/vnd.sqlite3" })
            throw new ServerException("the server's answer is not a backup", response.StatusCode);
        using var body = await response.Content.ReadAsStreamAsync(cancellation).ConfigureAwait(false);
        var buffer = new byte[BufferBytes];
        while (true)
        {
            var count = await Read(body, buffer, cancellation).ConfigureAwait(false);
            if (count == 0)
                return;
            await file.WriteAsync(buffer.AsMemory(0, count), cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>The response states its length, so a body that is cut short throws.</summary>
    private static async Task<int> Read(Stream body, byte[] buffer, CancellationToken cancellation)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        silence.CancelAfter(LongestSilence);
        try
        {
            return await body.ReadAsync(buffer, silence.Token).ConfigureAwait(false);
        }
        catch (Exception failure)
            when (failure is IOException or OperationCanceledException && !cancellation.IsCancellationRequested)
        {
            throw new ServerException("the backup broke off before its end, and nothing was written", null, failure);
        }
    }
}
