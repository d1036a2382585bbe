namespace CfdCluster.Contracts.Storage;

/// <summary>A service of a process that has the store in a file of its own. A cluster's gateway has none.</summary>
internal interface IStoreBackup
{
    /// <summary>A consistent copy of the whole store. It takes room on disk until the stream is closed.</summary>
    Task<Stream> Open(CancellationToken cancellation);
}
