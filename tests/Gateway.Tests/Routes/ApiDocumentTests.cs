using System.Text.Json;
using CfdCluster.Inference;

namespace CfdCluster.Gateway.Tests;

[Collection(nameof(SharedServer))]
public class ApiDocumentTests(TestServer server)
{
    [Fact]
    public async Task Every_route_has_a_summary()
    {
        var paths = (await Document()).GetProperty("paths");
        Assert.All(server.ApiRoutes, route =>
        {
            var operation = paths.GetProperty(route.Pattern).GetProperty(route.Method.ToLowerInvariant());
            Assert.NotEmpty(operation.GetProperty("summary").GetString()!);
        });
    }

    [Fact]
    public async Task A_result_has_every_tasks_field_and_every_status()
    {
        var schemas = (await Document()).GetProperty("components").GetProperty("schemas");
        var fields = schemas.GetProperty("QueryResult").GetProperty("properties");
        var names = fields.EnumerateObject().Select(field => field.Name).ToList();
        Assert.All(TaskTable.All, task => Assert.Contains(task.Field.Name, names));

        var statuses = fields.GetProperty("status").GetProperty("description").GetString();
        Assert.All(Enum.GetValues<Status>(), status => Assert.Contains(ResultJson.Name(status), statuses));
    }

    [Fact]
    public async Task A_query_takes_every_option()
    {
        var paths = (await Document()).GetProperty("paths");
        var parameters = paths.GetProperty("/v1/models/{model}/query").GetProperty("post").GetProperty("parameters");
        var names = parameters.EnumerateArray().Select(parameter => parameter.GetProperty("name").GetString());
        Assert.All(OptionTable.Parameters(ModelKinds.All), option => Assert.Contains(option.Name, names));
    }

    private async Task<JsonElement> Document()
    {
        var reply = await server.Send("GET", "/openapi/v1.json", null);
        return JsonElement.Parse(reply.Body);
    }
}
