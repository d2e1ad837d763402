// Runs the Ascent program in rules.rs, timing evaluation apart from loading.
// Usage: PROGRAM FACT_FOLDER serial|parallel

use std::collections::HashMap;
use std::time::Instant;

/// Turns cells into numbers: by their value, or else by the order in which they are first seen.
struct Constants {
    numeric: bool,
    numbers: HashMap<String, u32>,
}

impl Constants {
    fn number(&mut self, cell: &str) -> u32 {
        if self.numeric {
            return cell.parse().expect("a cell is not a number");
        }
        if let Some(&known) = self.numbers.get(cell) {
            return known;
        }
        let next = self.numbers.len() as u32;
        self.numbers.insert(cell.to_owned(), next);
        next
    }
}

macro_rules! run {
    ($program:ty, $folder:expr, $constants:expr, $goal:ident,
     $($input:ident $file:literal ($($column:literal)*))*) => {{
        let mut program = <$program>::default();
        $(
            let path = format!("{}/{}.facts", $folder, $file);
            let text = std::fs::read_to_string(&path).expect(&path);
            let mut cells = Vec::new();
            for line in text.lines() {
                cells.clear();
                cells.extend(line.split('\t').map(|cell| $constants.number(cell)));
                program.$input.push(($(cells[$column],)*));
            }
        )*
        println!("ready");
        let start = Instant::now();
        program.run();
        println!("seconds {}\n{}", start.elapsed().as_secs_f64(), program.$goal.len());
        std::process::exit(0) // without freeing the relations, which would only add to its time
    }};
}

macro_rules! program {
    (numeric: $numeric:literal, symbols: [$($symbol:literal),*],
     inputs: [$($input:ident = $file:literal $columns:tt),*], goal: $goal:ident,
     $($rules:tt)*) => {
        ascent::ascent! { struct Serial; $($rules)* }
        ascent::ascent_par! { struct Parallel; $($rules)* }

        fn main() {
            let arguments: Vec<String> = std::env::args().collect();
            let mut constants = Constants { numeric: $numeric, numbers: HashMap::new() };
            $(constants.number($symbol);)*
            match arguments[2].as_str() {
                "parallel" => run!(Parallel, arguments[1], constants, $goal, $($input $file $columns)*),
                _ => run!(Serial, arguments[1], constants, $goal, $($input $file $columns)*),
            }
        }
    };
}

include!("rules.rs");
