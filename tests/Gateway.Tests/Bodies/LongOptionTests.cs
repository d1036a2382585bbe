using CfdCluster.Client;
using CfdCluster.Fields;
using CfdCluster.Gateway.Bodies;

namespace CfdCluster.Gateway.Tests;

/// <summary>The server, like a common proxy, takes no URL past 8 KB. Each list here is longer.</summary>
[Collection(nameof(SharedServer))]
public class LongOptionTests(TestServer server)
{
    private static readonly string[] Names = [.. Enumerable.Range(0, 300).Select(Name)];
    private static readonly string[] Notes = [.. Names.Select(name => $"note+&%{name}")];

    [Fact]
    public async Task The_sdk_sends_a_long_query_list_to_every_route()
    {
        var (_, client) = await server.NewTenant();
        var path = WriteNetwork();
        await client.Models.AddAsync("wide", path);
        var options = new RemoteOptions { Variables = Names[1..] };
        var expected = Field.Load(path).Infer(Tasks.Marginals, Evidence.None, new() { Variables = Names[1..] });

        Answers.Same(expected, await client.InferAsync("wide", Tasks.Marginals, options: options));
        var inputs = new Input[] { Evidence.None }.ToAsyncEnumerable();
        Answers.Same(expected, await client.StreamAsync("wide", inputs, Tasks.Marginals, options).SingleAsync());
        var rows = server.Folder.Write("none.jsonl", "{}");
        var job = await client.Jobs.SubmitAsync("wide", rows, Tasks.Marginals, options, "once");
        Answers.Same(expected, await client.Jobs.ReadResultsAsync(job.Id).SingleAsync() with { Line = null });
        Assert.Equal(job.Id, (await client.Jobs.SubmitAsync("wide", rows, Tasks.Marginals, options, "once")).Id);
    }

    [Fact]
    public async Task The_command_sends_long_lists_to_observe_and_ignore()
    {
        var (key, _) = await server.NewTenant();
        WriteNetwork();
        server.Folder.Write("rows.csv", $"{Names[0]},{string.Join(',', Notes)}\nyes\nno\n");
        var ignore = $"--ignore {string.Join(',', Notes)}";
        var options = $"--task z {ignore} {string.Join(' ', Names[1..].Select(name => $"--observe {name}=no"))}";
        var remote = $"--server {server.Url} --api-key {key}";

        var expected = await Run($"infer wide.bif --evidence rows.csv --format json {options}");
        var job = await Run($"job submit wide.bif rows.csv {options} {remote}");
        Assert.Equal(expected, await Run($"job results {job.Trim()} --wait --format json {remote}"));
        Assert.Contains(
            "over 2 inputs",
            await Run($"train wide.bif rows.csv --iterations 1 --as new --output new.bif {ignore} {remote}")
        );

        async Task<string> Run(string arguments)
        {
            var run = await Cfd.Run(arguments, folder: server.Folder.Path);
            Assert.True(run.Exit == 0, run.Errors);
            return run.Output;
        }
    }

    [Theory]
    [InlineData("query?task=z", "observe=Starts=no&observe=Fuel=empty&task=best", null)]
    [InlineData("query?", "query=Fuel", "{\"Starts\":\"no\"}")]
    [InlineData("batch?task=z", "id=Case&file=cases.csv", "Case,Fuel\nfirst,empty")]
    public async Task A_form_means_what_a_url_does(string route, string options, string? inputs)
    {
        var key = await TenantWithCar();
        var form = new MultipartFormDataContent();
        foreach (var option in options.Split('&').Select(option => option.Split('=', 2)))
            form.Add(new StringContent(option[1]), option[0]);
        if (inputs is not null)
            form.Add(new StringContent(inputs), "file", "inputs");
        var expected = await server.Send("POST", $"/v1/models/car/{route}&{options}", key, inputs);
        Assert.Equal(200, expected.Status);
        Assert.Equal(expected, await server.SendContent("POST", $"/v1/models/car/{route}", key, form));
    }

    [Theory]
    [InlineData("misspelt", 400, "no parameter")]
    [InlineData("late", 400, "must be the last part")]
    [InlineData("cut in a field", 400, "ends before")]
    [InlineData("cut in the file", 400, "ends before")]
    [InlineData("long", 413, "longer than 4 MB")]
    [InlineData("past the quota", 413, "the quota of stored bytes")]
    public async Task A_bad_form_is_refused_with_its_cause(string fault, int status, string cause)
    {
        const string End = "--edge--\r\n";
        var text = fault switch
        {
            "misspelt" => Field("tsak", "z") + File("{}") + End,
            "late" => File("{}") + Field("task", "z") + End,
            "cut in a field" => Field("task", "z"),
            "cut in the file" => Field("task", "z") + File("{}"),
            "long" => Field("query", new('a', OptionForm.MostBytes)) + End,
            _ => File(new(' ', 20_000)) + End,
        };
        var form = new StringContent(text);
        form.Headers.ContentType = new("multipart/form-data") { Parameters = { new("boundary", "edge") } };
        var reply = await server.SendContent("POST", "/v1/models/car/jobs", await TenantWithCar(), form);
        Assert.Equal(status, reply.Status);
        Assert.Contains(cause, reply.Body);

        static string Field(string name, string value) =>
            $"--edge\r\nContent-Disposition: form-data; name={name}\r\n\r\n{value}\r\n";

        static string File(string inputs) => Field("file; filename=rows.jsonl", inputs);
    }

    [Fact]
    public async Task Long_options_of_an_upload_fit_too()
    {
        var (_, client) = await server.NewTenant();
        var word = new string('語', 1000);
        var path = server.Folder.Write("long.pcfg", $"S -> '{word}' [1]");
        await client.Models.AddAsync("long", path, unknown: word);
        Assert.Equal(Status.Ok, (await client.ParseAsync("long", new(["new"]))).Status);
    }

    private static string Name(int index) => $"a_variable_with_a_long_näme_{index}";

    private string WriteNetwork() =>
        server.Folder.Write(
            "wide.bif",
            "network wide { }\n"
                + string.Concat(Names.Select(name => $"variable {name} {{ type discrete [ 2 ] {{ yes, no }}; }}\n"))
                + string.Concat(Names.Select(name => $"probability ( {name} ) {{ table 0.25, 0.75; }}\n"))
        );

    private async Task<string> TenantWithCar()
    {
        var (key, client) = await server.NewTenant(new() { StoredBytes = 10_000 });
        await client.Models.AddAsync("car", Folders.Example("car.bif"));
        return key;
    }
}
