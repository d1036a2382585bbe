using System.Text;

namespace CfdCluster.Client.Http;

/// <summary>One call to the API. Its content is made anew for each try.</summary>
internal sealed record Call(HttpMethod Method, string Path, Func<HttpContent>? Content = null)
{
    /// <summary>Servers and proxies often allow 8 KB for the URL and the headers together.</summary>
    private const int LongestPath = 6000;

    public string? IdempotencyKey { get; init; }

    /// <summary>False where a second try, after a lost response, would do the thing twice.</summary>
    public bool CanRepeat { get; init; } = true;

    /// <summary>Options that would make the URL too long go before the content, as the fields of a form.</summary>
    public HttpRequestMessage ToRequest()
    {
        var content = Content?.Invoke();
        if (content is null || Path.Length <= LongestPath || Path.Split('?', 2) is not [var route, var options])
            return new(Method, Path) { Content = content };
        return new(Method, route) { Content = ToForm(options, content) };
    }

    private static MultipartFormDataContent ToForm(string options, HttpContent content)
    {
        var form = new MultipartFormDataContent();
        foreach (var option in options.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var nameAndValue = option.Split('=', 2);
            var value = Encoding.UTF8.GetBytes(Uri.UnescapeDataString(nameAndValue[1]));
            form.Add(new ByteArrayContent(value), nameAndValue[0]);
        }
        if (content is MultipartFormDataContent files)
        {
            foreach (var file in files)
                form.Add(file);
        }
        else
        {
            form.Add(content, "file", "body");
        }
        return form;
    }
}
