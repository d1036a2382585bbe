using System.Text;
using System.Text.Json;
using CfdCluster.Core;
using CfdCluster.Inference;

namespace CfdCluster.Gateway.Tests;

/// <summary>Whatever is in the engine's tables is in the API, with no list of the gateway's own.</summary>
public class TaskTests(TestServer server) : IClassFixture<TestServer>
{
    [Theory]
    [InlineData("english.pcfg", """{"tokens":["we","saw","her","duck"]}""")]
    [InlineData("car.bif", """{"Starts":"no"}""")]
    [InlineData("lunch.cfd", "{}")]
    public async Task A_query_and_a_job_give_the_engines_answer_to_every_task(string file, string input)
    {
        var (key, client) = await server.NewTenant();
        await client.Models.AddAsync("m", Folders.Example(file));
        var model = ModelKinds.Load(Folders.Example(file), null, null, null).Compile();
        var options = $"task={string.Join(',', TaskTable.Named.Select(task => task.Name))}&top=3&sample=5&seed=7";
        var query = OptionTable.FromQueryString(model.Kind, options);
        query = query with { Input = InputReader.ReadJson(model.Kind, input) };
        var local = model.Solve(query, new(1, 1 << 28, default));
        var expected = Fields(ResultJson.Write(local).Span);
        Assert.All(TaskTable.All, task => Assert.Contains(task.Field.Name, expected.Keys));

        var reply = await server.Send("POST", $"/v1/models/m/query?{options}", key, input);
        Assert.Equal(expected, Fields(Encoding.UTF8.GetBytes(reply.Body)));

        var submitted = await server.Send("POST", $"/v1/models/m/jobs?file=i.jsonl&{options}", key, input);
        var id = JsonElement.Parse(submitted.Body).GetProperty("id").GetString()!;
        var stored = await client.Jobs.ReadResultsAsync(id).SingleAsync();
        Assert.Equal(expected, Fields(ResultJson.Write(stored with { Line = null }).Span));
    }

    [Fact]
    public async Task The_api_document_has_every_tasks_field_and_every_option()
    {
        var (key, _) = await server.NewTenant();
        var document = JsonElement.Parse((await server.Send("GET", "/openapi/v1.json", key)).Body);
        var result = document.GetProperty("components").GetProperty("schemas").GetProperty("QueryResult");
        var fields = result.GetProperty("properties").EnumerateObject().Select(field => field.Name).ToList();
        Assert.All(TaskTable.All, task => Assert.Contains(task.Field.Name, fields));

        var route = document.GetProperty("paths").GetProperty("/v1/models/{model}/query").GetProperty("post");
        var names = route.GetProperty("parameters").EnumerateArray().Select(one => one.GetProperty("name").GetString());
        Assert.All(OptionTable.Parameters(ModelKinds.All), option => Assert.Contains(option.Name, names));
    }

    private static Dictionary<string, string> Fields(ReadOnlySpan<byte> json) =>
        JsonElement.Parse(json).EnumerateObject().ToDictionary(field => field.Name, field => field.Value.GetRawText());
}
