using CfdCluster.Compute;
using CfdCluster.Fields.Reducing;
using CfdCluster.Fields.Search.Logic;

namespace CfdCluster.Fields.Search.Simplifying;

/// <summary>
/// Finds what zero suppression cannot see in any one table: literals that hold in every solution, and variables that
/// are equal or opposite in every solution. It states them as new tables, by which zero suppression shrinks the field.
/// </summary>
internal sealed class FactFinder
{
    /// <summary>The steps that one question about a literal may take before it is dropped.</summary>
    private const long StepsPerQuestion = 1 << 20;

    private const long StepsPerCheckpoint = 1 << 17;
    private const int LearnedWords = 1 << 16;

    private readonly Atoms atoms;
    private readonly Propagator propagator;
    private readonly Witness witness;
    private readonly Work work;
    private readonly long mostSteps;
    private readonly int[] allAtoms;

    /// <summary>For each literal, whether some solution is known to have it.</summary>
    private readonly bool[] isPossible;

    private long stepsReported;

    private FactFinder(Formula formula, long mostSteps, Work work)
    {
        this.work = work;
        this.mostSteps = mostSteps;
        atoms = formula.Atoms;
        propagator = new(formula);
        witness = new(formula, propagator, new(propagator, LearnedWords));
        allAtoms = [.. Enumerable.Range(0, atoms.Count)];
        isPossible = new bool[atoms.Literals];
    }

    /// <summary>Tables of zeros and ones that every solution of the formula satisfies, and the steps taken.</summary>
    public static (List<Table> Facts, long Steps) FindFacts(Formula formula, long mostSteps, Work work)
    {
        var finder = new FactFinder(formula, mostSteps, work);
        return (finder.FindFacts(), finder.propagator.Steps);
    }

    private List<Table> FindFacts()
    {
        var verdict = propagator.TryStart() ? Ask(level: 0, mostSteps) : Verdict.Unsatisfiable;
        if (verdict == Verdict.Unsatisfiable)
            return [new([], [0.0])];
        List<Table> facts = [];
        if (verdict == Verdict.Satisfiable)
        {
            FixForcedLiterals();
            AddEqualVariables(facts);
        }
        AddDeadStates(facts);
        return facts;
    }

    /// <summary>Tries each literal that no known solution has. If there is no solution with it, it is false.</summary>
    private void FixForcedLiterals()
    {
        witness.Holds.CopyTo(isPossible, 0);
        for (var atom = 0; atom < atoms.Count && propagator.Steps < mostSteps / 2; atom++)
        {
            var literal = Literal.Not(witness.LiteralOf(atom));
            if (isPossible[literal] || propagator.Values[literal] != Propagator.Open)
                continue;
            propagator.OpenLevel();
            propagator.Assign(literal, Propagator.NoReason);
            var verdict = Ask(level: 1, propagator.Steps + StepsPerQuestion);
            propagator.Backtrack(0);
            if (verdict == Verdict.Satisfiable)
                NoteSolution();
            if (verdict != Verdict.Unsatisfiable)
                continue;
            propagator.Assign(Literal.Not(literal), Propagator.NoReason);
            propagator.Propagate();
        }
    }

    private void NoteSolution()
    {
        var holds = witness.Holds;
        for (var literal = 0; literal < holds.Length; literal++)
            isPossible[literal] |= holds[literal];
        propagator.Steps += holds.Length / 4;
    }

    /// <summary>If x forces y, and not x forces not y, the two are equal.</summary>
    private void AddEqualVariables(List<Table> facts)
    {
        var forcedBy = new int[atoms.Literals];
        var isMerged = new bool[atoms.Count];
        Array.Fill(forcedBy, -1);
        for (var atom = 0; atom < atoms.Count && propagator.Steps < mostSteps; atom++)
        {
            var variable = atoms.VariableOf(atom);
            var isOpen = propagator.Values[Literal.True(atom)] == Propagator.Open;
            if (!isOpen || isMerged[atom] || !atoms.IsBoolean(variable))
                continue;
            foreach (var effect in EffectsOf(Literal.False(atom)))
                forcedBy[effect] = atom;
            propagator.Backtrack(0);
            foreach (var effect in EffectsOf(Literal.True(atom)))
            {
                var other = atoms.VariableOf(Literal.Atom(effect));
                if (forcedBy[Literal.Not(effect)] != atom || !atoms.IsBoolean(other))
                    continue;
                isMerged[Literal.Atom(effect)] = true;
                facts.Add(new([variable, other], Literal.SaysTrue(effect) ? [1.0, 0, 0, 1] : [0.0, 1, 1, 0]));
            }
            propagator.Backtrack(0);
            Report();
        }
    }

    /// <summary>
    /// Opens a level with a literal, and gives what propagation then adds; or nothing, at a conflict.
    /// </summary>
    private ReadOnlySpan<int> EffectsOf(int literal)
    {
        propagator.OpenLevel();
        propagator.Assign(literal, Propagator.NoReason);
        return propagator.Propagate() ? propagator.Trail[(propagator.StartOf(1) + 1)..] : [];
    }

    private void AddDeadStates(List<Table> facts)
    {
        for (var variable = 0; variable < atoms.Sizes.Length; variable++)
        {
            var weights = new double[atoms.Sizes[variable]];
            for (var state = 0; state < weights.Length; state++)
                weights[state] = propagator.Values[atoms.LiteralOf(variable, state)] == Propagator.False ? 0 : 1;
            if (weights.Contains(0))
                facts.Add(new([variable], weights));
        }
    }

    private Verdict Ask(int level, long stepLimit)
    {
        while (true)
        {
            var verdict = witness.Extend(allAtoms, level, Math.Min(stepLimit, propagator.Steps + StepsPerCheckpoint));
            Report();
            if (verdict != Verdict.Unknown)
                return verdict;
            if (propagator.Steps < stepLimit)
                continue;
            witness.Abandon(level);
            return verdict;
        }
    }

    private void Report()
    {
        work.Checkpoint(propagator.Steps - stepsReported);
        stepsReported = propagator.Steps;
    }
}
