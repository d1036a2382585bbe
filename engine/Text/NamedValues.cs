using System.Collections;
using System.Diagnostics.CodeAnalysis;

namespace CfdCluster.Text;

/// <summary>
/// A dictionary over a model's own list of names, in that order. It copies and hashes nothing until asked.
/// </summary>
internal sealed class NamedValues<T>(IReadOnlyList<string> names, Func<NameIndex> index, Func<int, T> valueAt)
    : IReadOnlyDictionary<string, T>
{
    public int Count => names.Count;

    public IEnumerable<string> Keys => names;

    public IEnumerable<T> Values => Enumerable.Range(0, Count).Select(valueAt);

    public T this[string key] =>
        TryGetValue(key, out var value)
            ? value
            : throw new KeyNotFoundException($"There is no {Wording.Quote(key)}; {index().Suggest(key)}.");

    public bool ContainsKey(string key) => index().TryFindExactly(key, out _);

    public bool TryGetValue(string key, [MaybeNullWhen(false)] out T value)
    {
        var isFound = index().TryFindExactly(key, out var position);
        value = isFound ? valueAt(position) : default;
        return isFound;
    }

    public IEnumerator<KeyValuePair<string, T>> GetEnumerator()
    {
        for (var position = 0; position < names.Count; position++)
            yield return new(names[position], valueAt(position));
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
