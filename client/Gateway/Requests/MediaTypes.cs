namespace CfdCluster.Gateway.Requests;

internal static class MediaTypes
{
    public const string Bytes = "application/octet-stream";
    public const string Csv = "text/csv";
    public const string Form = "multipart/form-data";
    public const string Json = "application/json";
    public const string JsonLines = "application/x-ndjson";
    public const string Text = "text/plain";
}
