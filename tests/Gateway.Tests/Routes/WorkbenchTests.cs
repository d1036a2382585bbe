using PuppeteerSharp;

namespace CfdCluster.Gateway.Tests;

/// <summary>The page in a real browser. Set CFD_SCREENSHOTS to a folder to keep pictures of it.</summary>
[Collection(nameof(SharedServer))]
public class WorkbenchTests(TestServer server)
{
    private const string Markup = "<img/src=x/onerror=document.title=1>";

    private readonly List<string> faults = [];

    [SkippableFact]
    public async Task A_new_server_parses_observes_and_runs_a_job()
    {
        await using var browser = await Launch();
        await using var singleUser = await new ServeProcess([]).Start();
        var page = await Open(browser, singleUser.Url);
        await Shows(page, "#tree-note", "probability 0.667");
        await page.SelectAsync("#split", "finest");
        await Shows(page, "#regions-note", "28 computed");

        // From the first word: right twice, and up four times, to "the comet with a telescope".
        await page.FocusAsync("#heat [tabindex='0']");
        foreach (var key in "ArrowRight ArrowRight ArrowUp ArrowUp ArrowUp ArrowUp Enter".Split(' '))
            await page.Keyboard.PressAsync(key);
        await Shows(page, "#span", "NP33%");
        await Picture(page, "parse");
        await page.ClickAsync("#span .require");
        await Shows(page, "#tree-note", "probability 1.00");
        await Shows(page, "#regions-note", "reused");

        await Upload(page, "#submit", Folders.Example("sentences.txt"));
        await Shows(page, "#jobs", "done, 4 of 4");

        await page.SelectAsync("#model", "example-car@1");
        await Shows(page, "#field-note", "9 variables");
        await page.ClickAsync("[data-key='[\"Cranks\",\"no\"]']");
        await Shows(page, "#observed", "Cranks = no");
        await Shows(page, "[data-key='[\"Starts\",\"no\"]']", "100%");
        await Picture(page, "network");
        Assert.Empty(faults);
    }

    [SkippableFact]
    public async Task With_a_key_it_shows_errors_keeps_names_as_text_and_takes_large_inputs()
    {
        await using var browser = await Launch();
        var page = await Open(browser, server.Url);
        await Shows(page, "#error", "send an API key");
        await page.TypeAsync("#key", $"{(await server.NewTenant()).Key}\n");
        await Shows(page, "#summary", "Upload");

        await Upload(page, "#upload", server.Folder.Write("bad.pcfg", $"S -> 'a' [1]\nS -> 'b' [{Markup}]"));
        await Shows(page, "#error", $"bad.pcfg:2: '{Markup}'");
        var oddGrammar = $"{Markup} -> L0 '{Markup}' [1]\n{Samples.DenseGrammar(3)}";
        await Upload(page, "#upload", server.Folder.Write("odd.pcfg", oddGrammar));
        await Shows(page, "#summary", "labels 4");
        await page.TypeAsync("#sentence", $"{string.Join(' ', Samples.Words(59))} {Markup}\n");
        await Shows(page, "#tree", Markup);
        var spans = await page.EvaluateExpressionAsync<int>("document.querySelectorAll('#heat button').length");
        Assert.Equal(60 * 61 / 2, spans);
        await Picture(page, "long");

        await Upload(page, "#upload", server.Folder.Write("tree.uai", Samples.BinaryTree(1000)));
        await Shows(page, "#field-note", "1000 variables");
        await Picture(page, "large");
        await page.TypeAsync("#filter", "999");
        await page.ClickAsync("#variables button");
        await Shows(page, "#observed", "999 = 0");

        // Had the markup been run, it would have changed the title and added an image to the page's icon.
        Assert.Equal("CfdCluster workbench", await page.GetTitleAsync());
        Assert.Equal(1, await page.EvaluateExpressionAsync<int>("document.images.length"));
        Assert.Empty(faults);
    }

    private static Task<IBrowser> Launch()
    {
        Folders.Require(Folders.IsInstalled("chromium"), "Chromium is not installed");
        return Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Environment
                    .GetEnvironmentVariable("PATH")!
                    .Split(Path.PathSeparator)
                    .Select(folder => Path.Combine(folder, "chromium"))
                    .First(File.Exists),
                DefaultViewport = new() { Width = 1280, Height = 800 },
                Timeout = 120_000,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-first-run",
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    "--no-proxy-server",
                    "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
                    .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                ],
            }
        );
    }

    private static Task<IJSHandle> Shows(IPage page, string selector, string text) =>
        page.WaitForFunctionAsync(
            "(selector, text) => document.querySelector(selector)?.textContent.includes(text)",
            new WaitForFunctionOptions { Timeout = 90_000, PollingInterval = 50 },
            selector,
            text
        );

    private static async Task Upload(IPage page, string selector, string path)
    {
        var input = await page.QuerySelectorAsync(selector);
        await input.UploadFileAsync(path);
    }

    private static Task Picture(IPage page, string name) =>
        Environment.GetEnvironmentVariable("CFD_SCREENSHOTS") is { } folder
            ? page.ScreenshotAsync(Path.Combine(folder, $"{name}.png"), new() { FullPage = true })
            : Task.CompletedTask;

    private async Task<IPage> Open(IBrowser browser, Uri url)
    {
        var page = await browser.NewPageAsync();
        page.PageError += (_, error) => faults.Add(error.Message);
        page.Console += (_, line) =>
        {
            // The browser logs every refused request, and the tests make some on purpose.
            if (!line.Message.Text.Contains("Failed to load resource"))
                faults.Add(line.Message.Text);
        };
        var response = await page.GoToAsync(url.ToString());
        Assert.Contains("default-src 'none'", response.Headers["content-security-policy"]);
        return page;
    }
}
