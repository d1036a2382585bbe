the	D 3
dog	N 3
saw	V 2
a	D 2
UNK	J 2	V 1
cat	N 2
