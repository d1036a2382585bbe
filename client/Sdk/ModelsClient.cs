using System.Net;
using CfdCluster.Client.Http;
using CfdCluster.Core;

namespace CfdCluster.Client;

/// <summary>Stores and lists models.</summary>
public sealed class ModelsClient
{
    private readonly Transport transport;

    internal ModelsClient(Transport transport) => this.transport = transport;

    /// <summary>Has the server check a model's file and store it as the next version of a name.</summary>
    /// <param name="name">Letters, digits, dots, dashes and underscores.</param>
    /// <param name="path">The file. Its extension tells the kind of model.</param>
    /// <param name="start">A grammar's start label.</param>
    /// <param name="unknown">The terminal that stands for words a grammar lacks.</param>
    /// <param name="lexicon">A BitPar lexicon; by default <c>NAME.lex</c> beside <c>NAME.rules</c>.</param>
    /// <param name="cancellation">Stops the upload.</param>
    public Task<HostedModel> AddAsync(
        string name,
        string path,
        string? start = null,
        string? unknown = null,
        string? lexicon = null,
        CancellationToken cancellation = default
    ) => Add(name, ModelKinds.Load(path, start, unknown, lexicon), cancellation);

    /// <summary>Every version of every model.</summary>
    public Task<IReadOnlyList<HostedModel>> ListAsync(CancellationToken cancellation = default) =>
        transport.Get<IReadOnlyList<HostedModel>>(new(HttpMethod.Get, "models"), cancellation);

    /// <summary>One version of a model.</summary>
    public Task<HostedModel> GetAsync(string model, CancellationToken cancellation = default) =>
        transport.Get<HostedModel>(new(HttpMethod.Get, Routes.Model(model)), cancellation);

    /// <summary>The bytes of a model's file, or of its lexicon.</summary>
    public Task<byte[]> DownloadAsync(string model, bool lexicon = false, CancellationToken cancellation = default) =>
        Bytes($"{Routes.Model(model)}/file?lexicon={lexicon}", cancellation);

    /// <summary>Removes <c>NAME@VERSION</c>, or every version of <c>NAME</c>.</summary>
    public Task RemoveAsync(string model, CancellationToken cancellation = default) =>
        transport.Send(new(HttpMethod.Delete, Routes.Model(model)), cancellation);

    internal Task<HostedModel> Add(string? name, ModelSource source, CancellationToken cancellation)
    {
        var route = name is null ? "models" : Routes.Model(name);
        var parameters =
            $"kind={source.Kind.Name}"
            + Routes.Parameter("start", source.Start)
            + Routes.Parameter("unknown", source.Unknown)
            + Routes.Parameter("file", source.File.Name)
            + Routes.Parameter("lexicon-file", source.Lexicon?.Name);
        var call = new Call(HttpMethod.Post, $"{route}?{parameters}", () => Content(source))
        {
            IdempotencyKey = Guid.NewGuid().ToString(),
        };
        return transport.Get<HostedModel>(call, cancellation);
    }

    /// <summary>
    /// Makes a local model available for queries without naming it. It is sent only if the server lacks it.
    /// </summary>
    internal async Task<HostedModel> Send(ModelSource source, CancellationToken cancellation)
    {
        try
        {
            return await GetAsync(ModelSource.UnnamedPrefix + source.Hash(), cancellation).ConfigureAwait(false);
        }
        catch (ServerException absent) when (absent.Status == HttpStatusCode.NotFound)
        {
            return await Add(null, source, cancellation).ConfigureAwait(false);
        }
    }

    /// <summary>A trained model's files. Only a BitPar grammar has a lexicon.</summary>
    internal async Task<ModelSource> Source(string model, CancellationToken cancellation)
    {
        var call = new Call(HttpMethod.Get, $"{Routes.Model(model)}/file");
        var source = await transport.Send(call, ReadSource, cancellation).ConfigureAwait(false);
        if (!source.Kind.NeedsLexicon(source.File.Name))
            return source;
        var lexicon = await DownloadAsync(model, lexicon: true, cancellation).ConfigureAwait(false);
        return new(source.Kind, source.File, new(model, lexicon));

        async Task<ModelSource> ReadSource(HttpResponseMessage response)
        {
            var name = response.Content.Headers.ContentDisposition!.FileNameStar!;
            var bytes = await response.Content.ReadAsByteArrayAsync(cancellation).ConfigureAwait(false);
            return new(response.Kind(), new(name, bytes));
        }
    }

    internal async Task<Vocabulary> Vocabulary(ModelKind kind, string model, CancellationToken cancellation)
    {
        var outline = await Bytes($"{Routes.Model(model)}/outline", cancellation).ConfigureAwait(false);
        return Core.Vocabulary.FromOutline(kind, outline);
    }

    private static HttpContent Content(ModelSource source)
    {
        var file = new ByteArrayContent(source.File.Bytes);
        if (source.Lexicon is null)
            return file;
        return new MultipartFormDataContent
        {
            { file, "file", "file" },
            { new ByteArrayContent(source.Lexicon.Bytes), "lexicon", "lexicon" },
        };
    }

    private Task<byte[]> Bytes(string path, CancellationToken cancellation) =>
        transport.Send(
            new(HttpMethod.Get, path),
            response => response.Content.ReadAsByteArrayAsync(cancellation),
            cancellation
        );
}
