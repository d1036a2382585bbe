using CfdCluster.Contracts.Faults;
using CfdCluster.Contracts.Models;
using CfdCluster.Contracts.Tenants;
using CfdCluster.Core;
using CfdCluster.Core.Queries;
using CfdCluster.Text;
using Microsoft.Net.Http.Headers;

namespace CfdCluster.Gateway;

internal static class ModelRoutes
{
    private const int LongestText = 1000;

    private static readonly Takes UploadOptions = new(
        Requests.File,
        new("lexicon-file", "NAME", "The lexicon's file name, for messages"),
        new(
            "kind",
            string.Join('|', ModelKinds.All.Select(kind => kind.Name)),
            "Needed where the file's name does not tell"
        ),
        new("start", "LABEL", "A grammar's start label"),
        new("unknown", "TOKEN", "The terminal that stands for words a grammar lacks")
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
                "Send a model for the queries at hand. It is named by its hash, is not listed, and is dropped after a day unused"
            );
        models
            .MapPost("/{model}", Upload)
            .AsUpload()
            .WithSummary("Check a model and store it as the next version of a name");
        models
            .MapGet("/{model}", Requests.FindModel)
            .WithSummary("A model's size and estimated cost. A model is NAME, for its latest version, or NAME@VERSION");
        models
            .MapGet("/{model}/outline", Outline)
            .Produces<object>()
            .WithSummary("A model's variables, their states, and the scopes of its terms");
        models
            .MapGet("/{model}/file", Download)
            .WithMetadata(
                new DoesWork(),
                new Takes(new Parameter("lexicon", null, "Give the lexicon instead of the rules"))
            )
            .WithSummary("A model's file, as it was stored");
        models
            .MapDelete("/{model}", Remove)
            .Produces(StatusCodes.Status204NoContent)
            .WithSummary("Remove NAME@VERSION, or every version of NAME");
    }

    public static string CheckOwnName(string name) =>
        Requests.CheckName(name).StartsWith(ModelSource.UnnamedPrefix, StringComparison.OrdinalIgnoreCase)
            ? throw new InputException(
                $"names that start with '{ModelSource.UnnamedPrefix}' are for models that are sent without one"
            )
            : name;

    private static RouteHandlerBuilder AsUpload(this RouteHandlerBuilder route) =>
        route
            .WithMetadata(
                new DoesWork(),
                UploadOptions,
                new Body(
                    "The file itself; or a form with the parts 'file' and, for a BitPar grammar, 'lexicon'",
                    "application/octet-stream",
                    "multipart/form-data"
                )
            )
            .Produces<ModelInfo>(StatusCodes.Status201Created);

    private static async Task<IResult> Upload(HttpContext http, string? model)
    {
        if (model is not null)
            CheckOwnName(model);
        var quota = http.Caller().Quotas.StoredBytes;
        http.LimitBody(
            Math.Min(quota, Limits.ModelBytes),
            quota < Limits.ModelBytes ? "the quota of stored bytes" : "the limit for a model",
            wrapping: 4096
        );
        var body = await http.WholeBody();
        using var reservation = await http.Admission().ReserveWork(http, Costs.OfUpload(body.Length));
        var added = await Add(http, model);

        // This may be running on top of Add, whose frame still refers to the file.
        await Task.Yield();
        return Results.Created(FormattableString.Invariant($"/v1/models/{added.Name}@{added.Version}"), added);
    }

    private static async Task<ModelInfo> Add(HttpContext http, string? model)
    {
        var source = await ReadSource(http);
        var uploadId = model is null ? "" : http.IdempotencyKey() ?? ApiKeys.NewId();
        return await http.Call(() =>
            http.ModelGrain(model ?? ModelSource.UnnamedPrefix + source.Hash()).Add(ModelUpload.Of(source), uploadId)
        );
    }

    private static async Task<ModelSource> ReadSource(HttpContext http)
    {
        var form = http.HasForm() ? await ReadForm(http) : null;
        var file = form is null
            ? new(Text("file") ?? "model", await Spooling.ReadAll(http.Request.Body, http.RequestAborted))
            : await Part("file") ?? throw new InputException("the form has no file in a part called 'file'");
        var lexicon = await Part("lexicon");
        var kind = Text("kind") is { } named
            ? ModelKinds.Find(named)
            : ModelKinds.OfFile(file.Name, hasLexicon: lexicon is not null);
        if (kind is null)
            throw new InputException(
                $"give kind={ModelKinds.KnownNames}, or a file name that ends in {ModelKinds.KnownExtensions}"
            );
        if (lexicon is null && kind.NeedsLexicon(file.Name))
            throw new InputException("a BitPar grammar needs its lexicon, in a form part called 'lexicon'", file.Name);
        return new(kind, file, lexicon, Text("start"), Text("unknown"));

        string? Text(string name) =>
            Checked(http.Parameter(name) ?? (form?[name].ToString() is { Length: > 0 } field ? field : null));

        async Task<SourceFile?> Part(string name)
        {
            if (form?.Files[name] is not { } part)
                return null;
            await using var stream = part.OpenReadStream();
            return new(
                Text(name == "file" ? name : "lexicon-file") ?? Checked(part.FileName)!,
                await Spooling.ReadAll(stream, http.RequestAborted)
            );
        }
    }

    private static string? Checked(string? text) =>
        text is null || (text.Length <= LongestText && !text.Any(char.IsControl))
            ? text
            : throw new InputException($"{Wording.Quote(text)} is too long, or holds a control character");

    private static async Task<IFormCollection> ReadForm(HttpContext http)
    {
        try
        {
            return await http.Request.ReadFormAsync(
                new() { MultipartBodyLengthLimit = Limits.ModelBytes, ValueCountLimit = 16 },
                http.RequestAborted
            );
        }
        catch (IOException)
        {
            throw OptionForm.CutShort;
        }
    }

    private static async Task Outline(HttpContext http, string model)
    {
        var found = await http.FindModel(model);
        await http.Respond(http.Admission().ReserveOutline(http), async body =>
        {
            var outline = await http.Call(() => http.ModelGrain(found.Name).Outline(found.Version));
            http.Response.ContentType = "application/json";
            await body.WriteAsync(outline, http.RequestAborted);
        });
    }

    private static async Task Download(HttpContext http, string model)
    {
        var found = await http.FindModel(model);
        await http.Respond(http.Admission().ReserveWork(http, Costs.OfDownload(found)), async body =>
        {
            var source = (await http.Call(() => http.ModelGrain(found.Name).Source(found.Version))).ToSource();
            var file = (http.Flag("lexicon") ? source.Lexicon : source.File)
                ?? throw new FaultException(Fault.NotFound, "the model has no lexicon");
            http.Response.ContentType = "application/octet-stream";
            if (Path.GetFileName(file.Name) is { Length: > 0 } name)
            {
                var disposition = new ContentDispositionHeaderValue("attachment");
                disposition.SetHttpFileName(name);
                http.Response.Headers.ContentDisposition = disposition.ToString();
            }
            await body.WriteAsync(file.Bytes, http.RequestAborted);
        });
    }

    private static async Task<IResult> Remove(HttpContext http, string model)
    {
        var (grain, version) = http.Locate(model);
        await http.Call(() => grain.Remove(version));
        return Results.NoContent();
    }
}
