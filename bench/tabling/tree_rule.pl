% One rule whose body is a tree, which tabling answers in a single pass.
:- dynamic has_box/2, has_item/2, red/1, heavy/1.
:- table order/1.
order(O) :- has_box(O, B), has_item(B, I), red(I), has_item(B, J), heavy(J).

run(Scale, Count) :-
    Boxes is 480 * Scale,
    Items is 2 * Boxes,
    forall(between(1, Boxes, B), ( O is (B + 2) // 3, atom_concat(o, O, Order), atom_concat(b, B, Box), assertz(has_box(Order, Box)) )),
    forall(between(1, Items, I),
           ( B is (I + 1) // 2, atom_concat(b, B, Box), assertz(has_item(Box, I)),
             ( I mod 2 =:= 0 -> assertz(red(I)) ; true ),
             ( I mod 3 =:= 0 -> assertz(heavy(I)) ; true )
           )),
    aggregate_all(count, order(_), Count).
