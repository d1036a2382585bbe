namespace CfdCluster.Gateway;

/// <summary>
/// Serves the workbench's files from the assembly. They hold no data: the page uses the API, with the user's key.
/// </summary>
internal static class WorkbenchRoutes
{
    private const string Folder = "Workbench/";

    /// <summary>Trusted types make any attempt to turn text into markup throw.</summary>
    private const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

    private static readonly Dictionary<string, string> Types = new()
    {
        [".html"] = "text/html",
        [".css"] = "text/css",
        [".js"] = "text/javascript",
        [".svg"] = "image/svg+xml",
    };

    public static void Map(WebApplication app)
    {
        var assembly = typeof(WorkbenchRoutes).Assembly;
        foreach (
            var name in assembly
                .GetManifestResourceNames()
                .Where(name => name.StartsWith(Folder, StringComparison.Ordinal))
        )
        {
            app.MapGet(
                    name == $"{Folder}index.html" ? "/" : $"/workbench/{name[Folder.Length..]}",
                    (HttpResponse response) =>
                    {
                        response.Headers.ContentSecurityPolicy = Policy;
                        return Results.Stream(
                            assembly.GetManifestResourceStream(name)!,
                            $"{Types[Path.GetExtension(name)]}; charset=utf-8"
                        );
                    }
                )
                .ExcludeFromDescription();
        }
    }
}
