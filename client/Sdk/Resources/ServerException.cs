using System.Net;

namespace CfdCluster.Client;

/// <summary>
/// The server could not be reached, or would not do what was asked. A bad input or a refusal throws as it does locally.
/// </summary>
public sealed class ServerException : Exception
{
    internal ServerException(string message, HttpStatusCode? status, Exception? cause = null)
        : base(message, cause) => Status = status;

    /// <summary>The response's status, or null if there was none.</summary>
    public HttpStatusCode? Status { get; }
}
