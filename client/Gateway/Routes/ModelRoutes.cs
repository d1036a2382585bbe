using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Gateway.Bodies;
using CfdCluster.Gateway.Memory;
using CfdCluster.Gateway.Requests;
using CfdCluster.Text;
using Microsoft.Net.Http.Headers;
using static System.FormattableString;

namespace CfdCluster.Gateway.Routes;

internal static class ModelRoutes
{
    private const int FormWrappingBytes = 4096;

    private static readonly Parameter Lexicon = new("lexicon", null, "Give the lexicon instead of the rules");

    private static readonly Body ModelFiles = new(
        "The file itself; or a form with the parts 'file' and, for a BitPar grammar, 'lexicon'",
        MediaTypes.Bytes,
        MediaTypes.Form
    );

    public static void Map(RouteGroupBuilder api)
    {
        var models = api.MapGroup("/models").WithTags("Models");
        models
            .MapGet("", (HttpContext http, IGrainFactory grains) =>
                http.Call(grains.GetGrain<ITenantGrain>(http.Caller().Tenant).ListModels)
            )
            .WithSummary("List every version of every model");
        models
            .MapPost("", (HttpContext http, CancellationToken _) => Upload(http, null))
            .AsUpload()
            .WithSummary(
                "Send a model for the queries at hand. "
                    + "It is named by its hash, is not listed, and is dropped after a day unused"
            );
        models
            .MapPost("/{model}", Upload)
            .AsUpload()
            .WithSummary("Check a model and store it as the next version of a name");
        models
            .MapGet("/{model}", ModelLookup.FindModel)
            .WithSummary("A model's size and estimated cost. A model is NAME, for its latest version, or NAME@VERSION");
        models
            .MapGet("/{model}/outline", Outline)
            .Produces<object>()
            .WithSummary("A model's variables, their states, and the scopes of its terms");
        models
            .MapGet("/{model}/file", Download)
            .WithMetadata(new DoesWork(), new Takes(Lexicon))
            .WithSummary("A model's file, as it was stored");
        models
            .MapDelete("/{model}", Remove)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Remove NAME@VERSION, or every version of NAME");
    }

    private static RouteHandlerBuilder AsUpload(this RouteHandlerBuilder route) =>
        route
            .WithMetadata(new DoesWork(), ModelBody.Parameters, ModelFiles)
            .Produces<ModelInfo>(StatusCodes.Status201Created);

    private static async Task<IResult> Upload(HttpContext http, string? model)
    {
        if (model is not null)
            Names.CheckForNewVersion(model);
        http.LimitStoredBody(Limits.ModelBytes, "the limit for a model", FormWrappingBytes);
        var body = await http.WholeBody();
        using var reservation = await http.Admission().ReserveWork(http, Costs.OfUpload(body.Length));
        var added = await Add(http, model);

        // This may be running on the stack of Add, whose frame keeps the file alive. Yielding leaves that stack before
        // the reservation ends.
        await Task.Yield();
        return Results.Created(Invariant($"/v1/models/{added.Name}@{added.Version}"), added);
    }

    /// <summary>
    /// Uploads with the same id make one version. A model with no name needs none, as its hash is its name.
    /// </summary>
    private static async Task<ModelInfo> Add(HttpContext http, string? model)
    {
        var source = await ModelBody.Read(http);
        var uploadId = model is null ? "" : http.IdempotencyKey() ?? ApiKeys.NewId();
        var grain = http.ModelGrain(model ?? ModelSource.UnnamedPrefix + source.Hash());
        return await http.Call(() => grain.Add(ModelUpload.Of(source), uploadId));
    }

    private static async Task Outline(HttpContext http, string model)
    {
        var found = await http.FindModel(model);
        await http.Respond(http.Admission().ReserveOutline(http), async body =>
        {
            var outline = await http.Call(() => http.ModelGrain(found.Name).Outline(found.Version));
            http.Response.ContentType = MediaTypes.Json;
            await body.WriteAsync(outline, http.RequestAborted);
        });
    }

    private static async Task Download(HttpContext http, string model)
    {
        var found = await http.FindModel(model);
        await http.Respond(http.Admission().ReserveWork(http, Costs.OfDownload(found)), async body =>
        {
            var stored = await http.Call(() => http.ModelGrain(found.Name).Source(found.Version));
            var source = stored.ToSource();
            var file = http.Flag(Lexicon) ? source.Lexicon : source.File;
            if (file is null)
                throw new FaultException(Fault.NotFound, "the model has no lexicon");
            DescribeAttachment(http.Response, Path.GetFileName(file.Name));
            await body.WriteAsync(file.Bytes, http.RequestAborted);
        });
    }

    private static void DescribeAttachment(HttpResponse response, string fileName)
    {
        response.ContentType = MediaTypes.Bytes;
        if (fileName.Length == 0)
            return;
        var disposition = new ContentDispositionHeaderValue("attachment");
        disposition.SetHttpFileName(fileName);
        response.Headers.ContentDisposition = disposition.ToString();
    }

    private static async Task<IResult> Remove(HttpContext http, string model)
    {
        var (name, version) = ModelLookup.Split(model);
        var grain = http.ModelGrain(name);
        await http.Call(() => grain.Remove(version));
        return Results.NoContent();
    }
}
