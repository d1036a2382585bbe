using System.Text.Json;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Requests;
using CfdCluster.Inference;
using CfdCluster.Text;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace CfdCluster.Gateway.Routes;


/// <summary>Completes the OpenAPI document from the same metadata that the routes are checked by.</summary>
internal static class ApiDocument
{
    public static void Configure(OpenApiOptions options)
    {
        options.AddDocumentTransformer((document, _, _) => DescribeApi(document));
        options.AddOperationTransformer(DescribeRoute);
        options.AddSchemaTransformer((schema, context, _) => DescribeResult(schema, context));
    }

    private static Task DescribeApi(OpenApiDocument document)
    {
        document.Info = new()
        {
            Title = "CfdCluster",
            Version = "1",
            Description = "Exact inference for weighted grammars and graphical models.",
        };
        var bearer = new OpenApiSecurityScheme
        {
            Type = SecuritySchemeType.Http,
            Scheme = "bearer",
            Description = "A tenant's key, or for /v1/tenants the admin key.",
        };
        document.Components ??= new();
        document.Components.SecuritySchemes = new Dictionary<string, IOpenApiSecurityScheme> { ["key"] = bearer };
        document.Security = [new() { [new OpenApiSecuritySchemeReference("key", document)] = [] }];
        return Task.CompletedTask;
    }

    private static Task DescribeResult(OpenApiSchema schema, OpenApiSchemaTransformerContext context)
    {
        if (context.JsonTypeInfo.Type != typeof(QueryResult))
            return Task.CompletedTask;
        var fields = schema.Properties!;
        var statuses = Wording.Series(Enum.GetValues<Status>().Select(ResultJson.Name), "or");
        fields["status"] = new OpenApiSchema { Type = JsonSchemaType.String, Description = statuses };
        foreach (var (name, type, description) in TaskTable.All.Select(task => task.Field))
            fields[name] = new OpenApiSchema { Type = SchemaType(type), Description = description };
        return Task.CompletedTask;
    }

    /// <summary>A log weight of minus infinity is written as null, so any number may be.</summary>
    private static JsonSchemaType? SchemaType(JsonValueKind type) =>
        type switch
        {
            JsonValueKind.Number => JsonSchemaType.Number | JsonSchemaType.Null,
            JsonValueKind.String => JsonSchemaType.String,
            JsonValueKind.Array => JsonSchemaType.Array,
            JsonValueKind.Object => JsonSchemaType.Object,
            _ => null,
        };

    private static async Task DescribeRoute(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellation
    )
    {
        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        operation.Parameters ??= [];

        // The routes of an account serve /me as well, so their handlers do not declare the tenant's name.
        var namesTenant = context.Description.RelativePath!.Contains("{name}");
        if (namesTenant && operation.Parameters.All(parameter => parameter.Name != "name"))
            operation.Parameters.Add(InPath("name"));
        foreach (var parameter in metadata.OfType<Takes>().SelectMany(takes => takes.Parameters))
            operation.Parameters.Add(InQueryString(parameter));
        if (metadata.OfType<Body>().FirstOrDefault() is { } body)
        {
            operation.RequestBody = new OpenApiRequestBody
            {
                Description = body.Description,
                Content = body.Types.ToDictionary(type => type, _ => new OpenApiMediaType()),
            };
        }

        var problem = await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, cancellation);
        operation.Responses ??= [];
        operation.Responses["default"] = new OpenApiResponse
        {
            Description = "A fault. 413 and 429 mean a limit or a quota, and 429 and 503 come with Retry-After.",
            Content = new Dictionary<string, OpenApiMediaType>
            {
                ["application/problem+json"] = new() { Schema = problem },
            },
        };
    }

    private static OpenApiParameter InPath(string name) =>
        new()
        {
            Name = name,
            In = ParameterLocation.Path,
            Required = true,
            Schema = new OpenApiSchema { Type = JsonSchemaType.String },
        };

    private static OpenApiParameter InQueryString(Parameter parameter)
    {
        var isSwitch = parameter.Value is null;
        return new()
        {
            Name = parameter.Name,
            In = ParameterLocation.Query,
            Description = isSwitch ? parameter.Description : $"{parameter.Value}. {parameter.Description}",
            Schema = new OpenApiSchema { Type = isSwitch ? JsonSchemaType.Boolean : JsonSchemaType.String },
        };
    }
}
