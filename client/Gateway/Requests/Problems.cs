using System.Diagnostics;
using System.Text.Json;
using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Monitoring;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core.Queries;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace CfdCluster.Gateway.Requests;

/// <summary>Turns faults into problem details (RFC 9457).</summary>
internal static partial class Problems
{
    /// <summary>Operators filter logs by this name, so it does not follow a type's.</summary>
    private const string LogCategory = "CfdCluster.Gateway.Access";

    public static async Task Handle(HttpContext http, RequestDelegate next)
    {
        try
        {
            await next(http);
        }
        catch (Exception) when (http.RequestAborted.IsCancellationRequested)
        {
            // There is nobody to tell.
        }
        catch (Exception failure) when (AsFault(failure) is { } fault)
        {
            // Breaking the connection is the only way to say that a stream of results is not whole.
            if (http.Response.HasStarted)
                http.Abort();
            else
                await Write(http, fault);
        }
    }

    private static FaultException? AsFault(Exception failure) =>
        failure switch
        {
            FaultException fault => fault,
            CfdException fault => FaultException.Of(fault),
            ParameterException => new(Fault.BadInput, failure.Message),
            BadHttpRequestException { StatusCode: StatusCodes.Status413PayloadTooLarge } => new(
                Fault.Refused,
                failure.Message
            ),
            BadHttpRequestException { InnerException: JsonException json } => new(
                Fault.BadInput,
                $"the body is not the JSON that this route takes, at {json.Path}"
            ),
            BadHttpRequestException or InvalidDataException => new(Fault.BadInput, failure.Message),
            _ => null,
        };

    private static int StatusOf(Fault kind) =>
        kind switch
        {
            Fault.BadInput => StatusCodes.Status400BadRequest,
            Fault.Unauthorised => StatusCodes.Status401Unauthorized,
            Fault.Forbidden => StatusCodes.Status403Forbidden,
            Fault.NotFound => StatusCodes.Status404NotFound,
            Fault.Conflict => StatusCodes.Status409Conflict,
            Fault.Refused => StatusCodes.Status413PayloadTooLarge,
            Fault.TooMany => StatusCodes.Status429TooManyRequests,
            _ => StatusCodes.Status503ServiceUnavailable,
        };

    private static Task Write(HttpContext http, FaultException fault)
    {
        Record(http, fault.Kind);
        if (fault.Kind is Fault.TooMany or Fault.Unavailable)
            http.Response.Headers.RetryAfter = "1";
        if (fault.Kind is Fault.Unauthorised)
            http.Response.Headers.WWWAuthenticate = "Bearer";
        var place = fault.File is null
            ? null
            : new Dictionary<string, object?> { ["file"] = fault.File, ["line"] = fault.Line };
        return Results.Problem(fault.Message, statusCode: StatusOf(fault.Kind), extensions: place).ExecuteAsync(http);
    }

    /// <summary>Puts a fault in the trace and, unless it is a mere mistake of the caller's, in the metrics.</summary>
    private static void Record(HttpContext http, Fault kind)
    {
        Activity.Current?.SetTag("http.response.status_code", StatusOf(kind));
        var reason = JsonNamingPolicy.KebabCaseLower.ConvertName(kind.ToString());
        if (kind is not (Fault.BadInput or Fault.NotFound or Fault.Conflict))
            Telemetry.Refusals.Add(1, new KeyValuePair<string, object?>("reason", reason));
        if (kind is Fault.Refused or Fault.Unavailable)
        {
            var log = http.RequestServices.GetRequiredService<ILoggerFactory>().CreateLogger(LogCategory);
            var tenant = http.Features.Get<Caller>()?.Name;
            LogTurnedAway(log, tenant, reason);
        }
    }

    /// <summary>The fault's own message may quote an input, so it is not logged.</summary>
    [LoggerMessage(LogLevel.Information, "A request of {Tenant} was turned away: {Reason}")]
    private static partial void LogTurnedAway(ILogger log, string? tenant, string reason);
}
