using System.ComponentModel;
using System.Text.Json;
using CfdCluster.Inference;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace CfdCluster.Gateway;

/// <summary>Describes a body that a route reads for itself, whatever content type it is sent with.</summary>
internal sealed record Body(string Description, params string[] Types)
{
    private const string Form = "multipart/form-data",
        OrForm = "Or a form with any of the parameters as fields, and then that as the part 'file'";

    public static Body OfInputs { get; } =
        new(
            $"A file of sentences or evidence, in any format that the command reads. {OrForm}",
            "text/plain",
            Requests.Lines,
            "text/csv",
            Form
        )
        {
            IsInputs = true,
        };

    public static Body OfOneInput { get; } =
        new(
            $"One input as a JSON object; or a sentence as plain text; or nothing, for no evidence. {OrForm}",
            "application/json",
            "text/plain",
            Form
        )
        {
            IsInputs = true,
        };

    /// <summary>Whether it may come as an <see cref="OptionForm"/>.</summary>
    public bool IsInputs { get; private init; }
}

/// <summary>Completes the OpenAPI document from the same metadata that the routes are checked by.</summary>
internal static class ApiDocument
{
    public static void Configure(OpenApiOptions options)
    {
        options.AddDocumentTransformer(
            (document, _, _) =>
            {
                document.Info = new()
                {
                    Title = "CfdCluster",
                    Version = "1",
                    Description = "Exact inference for weighted grammars and graphical models.",
                };
                (document.Components ??= new()).SecuritySchemes = new Dictionary<string, IOpenApiSecurityScheme>
                {
                    ["key"] = new OpenApiSecurityScheme
                    {
                        Type = SecuritySchemeType.Http,
                        Scheme = "bearer",
                        Description = "A tenant's key, or for /v1/tenants the admin key.",
                    },
                };
                document.Security = [new() { [new OpenApiSecuritySchemeReference("key", document)] = [] }];
                return Task.CompletedTask;
            }
        );
        options.AddOperationTransformer(Describe);
        options.AddSchemaTransformer(AddTaskFields);
    }

    private static Task AddTaskFields(
        OpenApiSchema schema,
        OpenApiSchemaTransformerContext context,
        CancellationToken _
    )
    {
        if (context.JsonTypeInfo.Type != typeof(QueryResult))
            return Task.CompletedTask;
        foreach (var (name, type, description) in TaskTable.All.Select(task => task.Field))
            schema.Properties![name] = new OpenApiSchema { Type = SchemaType(type), Description = description };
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

    private static async Task Describe(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellation
    )
    {
        var metadata = context.Description.ActionDescriptor.EndpointMetadata;
        var parameters = operation.Parameters ??= [];
        if (
            context.Description.RelativePath!.Contains("{name}")
            && parameters.All(parameter => parameter.Name != "name")
        )
            parameters.Add(
                new OpenApiParameter
                {
                    Name = "name",
                    In = ParameterLocation.Path,
                    Required = true,
                    Schema = new OpenApiSchema { Type = JsonSchemaType.String },
                }
            );
        foreach (var (name, value, description) in metadata.OfType<Takes>().SelectMany(takes => takes.Parameters))
        {
            var schema = new OpenApiSchema { Type = value is null ? JsonSchemaType.Boolean : JsonSchemaType.String };
            parameters.Add(
                new OpenApiParameter
                {
                    Name = name,
                    In = ParameterLocation.Query,
                    Description = value is null ? description : $"{value}. {description}",
                    Schema = schema,
                }
            );
        }
        if (metadata.OfType<Body>().FirstOrDefault() is { } body)
            operation.RequestBody = new OpenApiRequestBody
            {
                Description = body.Description,
                Content = body.Types.ToDictionary(type => type, _ => new OpenApiMediaType()),
            };
        (operation.Responses ??= [])["default"] = new OpenApiResponse
        {
            Description = "A fault. 413 and 429 mean a limit or a quota, and 429 and 503 come with Retry-After.",
            Content = new Dictionary<string, OpenApiMediaType>
            {
                ["application/problem+json"] = new()
                {
                    Schema = await context.GetOrCreateSchemaAsync(typeof(ProblemDetails), null, cancellation),
                },
            },
        };
    }

    /// <summary>What every result has, for the document alone. Each task adds its own field.</summary>
    internal sealed record QueryResult(
        [property: Description("ok, no-parse, impossible or error")] string Status,
        [property: Description("The input's line, from 1")] int? Line = null,
        [property: Description("The cause of any status but ok")] string? Message = null,
        [property: Description("The input's cell in the id column")] string? Id = null,
        QueryStats? Stats = null
    );
}
