namespace CfdCluster.Compute;

/// <summary>
/// Shares a byte budget among computations: first come, first served, except that small ones may pass.
/// </summary>
internal sealed class MemoryGate(long budget)
{
    private readonly Lock sync = new();
    private readonly List<Reservation> waiting = [];
    private long used;

    public long Used => Interlocked.Read(ref used);

    public Reservation Request(long bytes)
    {
        var reservation = new Reservation(this, Math.Min(bytes, budget));
        lock (sync)
        {
            waiting.Add(reservation);
            Grant();
        }
        return reservation;
    }

    private void Return(Reservation reservation)
    {
        lock (sync)
        {
            if (!waiting.Remove(reservation))
                used -= reservation.Bytes;
            Grant();
        }
    }

    private void Grant()
    {
        var isBlocked = false;
        waiting.RemoveAll(reservation =>
        {
            var isSmall = reservation.Bytes <= budget / 1024;
            if (!isSmall && (isBlocked |= used + reservation.Bytes > budget))
                return false;
            used += reservation.Bytes;
            reservation.Grant();
            return true;
        });
    }

    internal sealed class Reservation(MemoryGate gate, long bytes) : IDisposable
    {
        private readonly TaskCompletionSource granted = new();

        public long Bytes { get; } = bytes;

        public Task Granted => granted.Task;

        public void Grant() => granted.SetResult();

        public void Dispose() => gate.Return(this);
    }
}
