using System.Net;
using System.Text;
using CfdCluster.Gateway.Memory;
using CfdCluster.Gateway.Requests;
using CfdCluster.Text;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

namespace CfdCluster.Gateway.Bodies;

/// <summary>
/// Options that are too long for a URL come as the fields of a form, and the inputs as its last part. The fields join
/// the query string and that part becomes the body, so a route reads both as it always does.
/// </summary>
internal sealed class OptionForm(MultipartReader parts)
{
    /// <summary>The options of one request, written as a query string.</summary>
    public const int MostBytes = 4 << 20;

    private const int LongestBoundary = 128;
    private const int ReaderBufferBytes = 16 << 10;
    private const int ChunkBytes = 4 << 10;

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
        var parts = new MultipartReader(Boundary(http.Request), http.Request.Body, ReaderBufferBytes);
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
        await AddToQueryString(http, fields);
        ReplaceBody(http, file);
        if (file is not null)
            http.Features.Set(new OptionForm(parts));
    }

    /// <summary>Once a form is unpacked, the wrapping of another one inside it would be read as inputs.</summary>
    public static void RefuseNested(HttpContext http)
    {
        if (http.HasForm())
            throw new InputException("the inputs are themselves a form; send the file itself");
    }

    /// <summary>To be called once the inputs are read. A field after them would otherwise be dropped unseen.</summary>
    public async Task End(CancellationToken cancellation)
    {
        if (await parts.ReadNextSectionAsync(cancellation) is not null)
            throw new InputException("the file must be the last part of the form, after the options");
    }

    private static async Task AddToQueryString(HttpContext http, FileBufferingWriteStream fields)
    {
        var reservation = await http.Admission().ReserveOptions(http, Costs.OfOptions(fields.Length));
        http.Response.RegisterForDispose(reservation);
        var text = new MemoryStream((int)fields.Length);
        await fields.DrainBufferAsync(text, http.RequestAborted);

        var request = http.Request;
        var inUrl = request.QueryString.HasValue ? request.QueryString.Value : "?";
        request.QueryString = new(inUrl + Encoding.ASCII.GetString(text.GetBuffer(), 0, (int)text.Length));
    }

    private static void ReplaceBody(HttpContext http, FileMultipartSection? file)
    {
        var request = http.Request;
        var takesFileName = http.GetEndpoint()!.Metadata.GetOrderedMetadata<Takes>().Contains(Takes.Inputs);
        if (file is not null && takesFileName && http.Given(Takes.File) is null)
            request.QueryString = request.QueryString.Add(Takes.File.Name, file.FileName);
        request.Body = file?.FileStream ?? Stream.Null;
        request.ContentType = file?.Section.ContentType;
        request.ContentLength = null;
    }

    private static string Boundary(HttpRequest request)
    {
        var isValid = MediaTypeHeaderValue.TryParse(request.ContentType, out var type);
        var boundary = isValid ? HeaderUtilities.RemoveQuotes(type!.Boundary) : "";
        if (boundary.Length is 0 or > LongestBoundary)
            throw new InputException("the form's Content-Type has no usable boundary");
        return boundary.ToString();
    }

    /// <summary>
    /// Writes each field as <c>&amp;NAME=VALUE</c>, and returns the part with the inputs if there is one.
    /// </summary>
    private static async Task<FileMultipartSection?> ReadFields(
        MultipartReader parts,
        Stream fields,
        CancellationToken cancellation
    )
    {
        var chunk = new byte[ChunkBytes];
        while (await parts.ReadNextSectionAsync(cancellation) is { } part)
        {
            var name = HeaderUtilities.RemoveQuotes(part.GetContentDispositionHeader()?.Name ?? "").ToString();
            if (name.Length == 0)
                throw new InputException("a part of the form has no name");
            if (name == Takes.File.Name && part.AsFileSection() is { } file)
                return file;
            await Append(fields, Encoding.ASCII.GetBytes($"&{Uri.EscapeDataString(name)}="), cancellation);
            var read = await part.Body.ReadAsync(chunk, cancellation);
            while (read > 0)
            {
                await Append(fields, WebUtility.UrlEncodeToBytes(chunk, 0, read), cancellation);
                read = await part.Body.ReadAsync(chunk, cancellation);
            }
        }
        return null;
    }

    private static ValueTask Append(Stream fields, byte[] text, CancellationToken cancellation)
    {
        if (fields.Length + text.Length > MostBytes)
        {
            throw new RefusedException(
                $"the options are longer than {Wording.Bytes(MostBytes)}, which is the limit; "
                    + "inputs go in a part called 'file' that has a file name"
            );
        }
        return fields.WriteAsync(text, cancellation);
    }
}
