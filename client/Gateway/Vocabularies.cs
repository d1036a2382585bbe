using CfdCluster.Contracts;
using CfdCluster.Formats;
using Microsoft.Extensions.Caching.Memory;

namespace CfdCluster.Gateway;

/// <summary>
/// The names in each model, which reading a table of evidence needs. A version never changes, so they can be kept.
/// </summary>
internal sealed class Vocabularies : IDisposable
{
    private readonly MemoryCache cache = new(new MemoryCacheOptions { SizeLimit = 16 << 20 });

    public async Task<Vocabulary> Get(HttpContext http, ModelInfo model) =>
        model.Kind == ModelKind.Grammar
            ? new(model.Kind, [])
            : (await cache.GetOrCreateAsync((http.Caller().Tenant, model.Hash), async entry =>
                {
                    var outline = await http.Call(() => http.ModelGrain(model.Name).Outline(model.Version));
                    entry.Size = outline.Length;
                    return Vocabulary.FromOutline(outline);
                }))!;

    public void Dispose() => cache.Dispose();
}
