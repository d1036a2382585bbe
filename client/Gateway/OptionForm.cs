using System.Net;
using System.Text;
using CfdCluster.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace CfdCluster.Gateway;

/// <summary>
/// Options that are too long for a URL come as the fields of a form, and the inputs as its last part. The fields join
/// the query string and that part becomes the body, so a route reads both as it always does.
/// </summary>
internal sealed class OptionForm(MultipartReader parts)
{
    /// <summary>The options of one request, written as a query string.</summary>
    public const int MostBytes = 4 << 20;

    private const int LongestBoundary = 128;

    public static InputException CutShort => new("the form ends before its last part does");

    /// <summary>The reader of forms throws a plain IOException. A fault of the disk has an error number.</summary>
    public static bool IsCutShort(IOException failure) =>
        failure.GetType() == typeof(IOException) && failure.HResult == new IOException().HResult;

    /// <summary>Does nothing unless the route takes inputs and the request is a form.</summary>
    public static async Task Unpack(HttpContext http)
    {
        if (!http.HasForm() || http.GetEndpoint()!.Metadata.GetMetadata<Body>() is not { IsInputs: true })
            return;

        // The options have their limit here, and the route sets one for the inputs.
        http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = null;
        var parts = new MultipartReader(Boundary(http.Request), http.Request.Body, bufferSize: 16 << 10);
        await using var fields = new FileBufferingWriteStream(Spooling.MostBytesInMemory);
        FileMultipartSection? file;
        try
        {
            file = await ReadFields(parts, fields, http.RequestAborted);
        }
        catch (IOException failure) when (IsCutShort(failure))
        {
            throw CutShort;
        }
        http.Response.RegisterForDispose(await http.Admission().ReserveOptions(http, Costs.OfOptions(fields.Length)));
        var text = new MemoryStream((int)fields.Length);
        await fields.DrainBufferAsync(text, http.RequestAborted);

        var request = http.Request;
        var inUrl = request.QueryString.HasValue ? request.QueryString.Value : "?";
        request.QueryString = new(inUrl + Encoding.ASCII.GetString(text.GetBuffer(), 0, (int)text.Length));
        if (file is not null && TakesFileName(http) && http.Parameter(Requests.File.Name) is null)
            request.QueryString = request.QueryString.Add(Requests.File.Name, file.FileName);
        request.Body = file?.FileStream ?? Stream.Null;
        request.ContentType = file?.Section.ContentType;
        request.ContentLength = null;
        if (file is not null)
            http.Features.Set(new OptionForm(parts));
    }

    /// <summary>To be called once the inputs are read. A field after them would otherwise be dropped unseen.</summary>
    public async Task End(CancellationToken cancellation)
    {
        if (await parts.ReadNextSectionAsync(cancellation) is not null)
            throw new InputException("the file must be the last part of the form, after the options");
    }

    private static bool TakesFileName(HttpContext http) =>
        http.GetEndpoint()!.Metadata.GetOrderedMetadata<Takes>().Contains(Requests.Inputs);

    private static string Boundary(HttpRequest request) =>
        MediaTypeHeaderValue.TryParse(request.ContentType, out var type)
        && HeaderUtilities.RemoveQuotes(type.Boundary) is { Length: > 0 and <= LongestBoundary } boundary
            ? boundary.ToString()
            : throw new InputException("the form's Content-Type has no usable boundary");

    /// <summary>
    /// Writes each field as <c>&amp;NAME=VALUE</c>, and returns the part with the inputs if there is one.
    /// </summary>
    private static async Task<FileMultipartSection?> ReadFields(
        MultipartReader parts,
        Stream fields,
        CancellationToken cancellation
    )
    {
        var chunk = new byte[4096];
        while (await parts.ReadNextSectionAsync(cancellation) is { } part)
        {
            var name = HeaderUtilities.RemoveQuotes(part.GetContentDispositionHeader()?.Name ?? "").ToString();
            if (name.Length == 0)
                throw new InputException("a part of the form has no name");
            if (name == Requests.File.Name && part.AsFileSection() is { } file)
                return file;
            await Append(Encoding.ASCII.GetBytes($"&{Uri.EscapeDataString(name)}="));
            while (await part.Body.ReadAsync(chunk, cancellation) is > 0 and var read)
                await Append(WebUtility.UrlEncodeToBytes(chunk, 0, read));
        }
        return null;

        ValueTask Append(byte[] text) =>
            fields.Length + text.Length <= MostBytes
                ? fields.WriteAsync(text, cancellation)
                : throw new RefusedException(
                    $"the options are longer than {Wording.Bytes(MostBytes)}, which is the limit; "
                        + "inputs go in a part called 'file' that has a file name"
                );
    }
}
