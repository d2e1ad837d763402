:- dynamic contains/2, adjoins/2, location/1.

hasPlace(X,Y) :- contains(X,Y).
hasPlace(X,Y) :- contains(X,Z), hasPlace(Z,Y).
indirectlyPartOf(X,Y) :- adjoins(X,Y).
indirectlyPartOf(X,Y) :- adjoins(Y,X).
indirectlyPartOf(X,Y) :- hasPlace(Z,X), indirectlyPartOf(Z,Y).
isForeign(X,Y) :- location(X), location(Y), \+ indirectlyPartOf(X,Y).

%? isForeign(X,Y)
