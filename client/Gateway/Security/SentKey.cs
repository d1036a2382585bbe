namespace CfdCluster.Gateway.Security;

internal static class SentKey
{
    /// <summary>The key in a request's bearer token, or else in its X-API-Key header, or null.</summary>
    public static string? Of(HttpContext http)
    {
        var headers = http.Request.Headers;
        var words = headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries);
        var isBearer = words.Length == 2 && words[0].Equals("Bearer", StringComparison.OrdinalIgnoreCase);
        return isBearer ? words[1] : headers["X-API-Key"].FirstOrDefault();
    }
}
