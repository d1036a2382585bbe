using CfdCluster.Fields.Reducing;
using CfdCluster.Text;

namespace CfdCluster.Fields.Files;

/// <summary>
/// Collects a Bayesian network's variables and tables for the BIF and XMLBIF readers, and checks them.
/// </summary>
internal sealed class NetworkBuilder(SourceFile file)
{
    private readonly List<(Variable Variable, int Line)> variables = [];
    private readonly Dictionary<string, int> numbersByName = [];
    private readonly Dictionary<int, Term> termsByChild = [];

    /// <summary>This is built only when a name is not found exactly as it is written.</summary>
    private NameIndex? index;

    private long states;
    private long entries;

    public Variable this[int variable] => variables[variable].Variable;

    public void AddVariable(string name, List<string> stateNames, int line)
    {
        var variable = new Variable(name, stateNames.AsReadOnly());
        if (!numbersByName.TryAdd(NameIndex.Normalise(name), variables.Count))
            throw file.Error(line, $"the variable {Wording.Quote(name)} is defined twice");
        if (stateNames.Count == 0)
            throw file.Error(line, $"{Wording.Quote(name)} has no states");
        if (variable.StateIndex.Repeated is { } state)
            throw file.Error(line, $"{Wording.Quote(name)} has the state {Wording.Quote(state)} twice");
        states += stateNames.Count;
        if (states > Limits.States)
            throw file.Error(line, $"the variables have more than {Limits.States:N0} states, which is the limit");
        variables.Add((variable, line));
        index = null;
    }

    /// <summary>Starts a child's table. The scope is the parents and then the child, which changes fastest.</summary>
    public (int[] Scope, double[] Weights) StartTable(string child, IEnumerable<string> parents, int line)
    {
        int[] scope = [.. parents.Append(child).Select(name => Find(name, line))];
        if (scope.Distinct().Count() < scope.Length)
            throw file.Error(line, $"the table of {Wording.Quote(child)} names a variable twice");
        if (termsByChild.ContainsKey(scope[^1]))
            throw file.Error(line, $"{Wording.Quote(child)} has a second table");
        var jointStates = scope.Aggregate(1.0, (product, variable) => product * this[variable].States.Count);
        if (entries + jointStates > Limits.TableEntries)
            throw file.Error(line, $"the tables have more than {Limits.TableEntries:N0} entries, which is the limit");
        entries += (long)jointStates;
        return (scope, new double[(int)jointStates]);
    }

    public void AddTable(int[] scope, double[] weights) =>
        termsByChild.Add(scope[^1], new(new Table(scope, weights)));

    public Field Build()
    {
        if (variables.Count == 0)
            throw file.Error(1, "the network has no variables");
        foreach (var (position, (variable, line)) in variables.Index())
        {
            if (!termsByChild.ContainsKey(position))
                throw file.Error(line, $"{Wording.Quote(variable.Name)} has no table");
        }
        return new(variables.Select(entry => entry.Variable), termsByChild.Values);
    }

    private int Find(string name, int line)
    {
        if (numbersByName.TryGetValue(NameIndex.Normalise(name), out var variable))
            return variable;
        index ??= new([.. variables.Select(entry => entry.Variable.Name)]);
        if (index.TryFind(name, out variable))
            return variable;
        throw file.Error(line, $"no variable {Wording.Quote(name)} is defined; {index.Suggest(name)}");
    }
}
