//! The types that guide the generator, whether or not a module declares its sorts.

use crate::random::Random;

/// A place in a module's list of types.
pub type Type = usize;

pub const INT: Type = 0;
pub const BOOL: Type = 1;
pub const INTS: Type = 2;
pub const FLOAT: Type = 3;
pub const TEXT: Type = 4;
pub const CHAR: Type = 5;
pub const SET: Type = 6;
const BAG: Type = 7;
const GROUP: Type = 8;
const SOUP: Type = 9;
pub const FIRST_DATA: Type = 10;
pub const NAT: Type = FIRST_DATA;

/// A way to write a term, with `@` for each argument.
#[derive(Clone)]
pub struct Form {
    pub template: String,
    pub args: Vec<Type>,
}

impl Form {
    pub fn call(name: &str, args: &[Type]) -> Form {
        let holes = vec!["@"; args.len()].join(", ");
        Form { template: if args.is_empty() { name.to_owned() } else { format!("{name}({holes})") }, args: args.into() }
    }

    pub fn name(&self) -> &str {
        self.template.split('(').next().unwrap()
    }

    pub fn fill(&self, args: impl IntoIterator<Item = String>) -> String {
        let mut args = args.into_iter();
        self.template.split('@').map(|part| part.to_owned() + &args.next().unwrap_or_default()).collect()
    }
}

#[derive(Clone, Default)]
pub struct Kind {
    pub sort: String,
    /// Whether the module declares it.
    pub is_own: bool,
    /// All of them, for patterns. The first does not recurse.
    pub constructors: Vec<Form>,
    /// For a type that has no constructors.
    pub literals: Vec<&'static str>,
    pub operations: Vec<Form>,
}

fn forms(list: &[(&str, &[Type])]) -> Vec<Form> {
    list.iter().map(|&(template, args)| Form { template: template.to_owned(), args: args.into() }).collect()
}

fn given(sort: &str, literals: &[&'static str], operations: &[(&str, &[Type])]) -> Kind {
    Kind { sort: sort.to_owned(), literals: literals.into(), operations: forms(operations), ..Kind::default() }
}

fn list_of(element: Type, list: Type) -> Kind {
    let constructors = forms(&[("[]", &[]), ("[@ | @]", &[element, list])]);
    Kind { constructors, ..given("List", &[], &[("concat(@, @)", &[list, list]), ("take(3, @)", &[list])]) }
}

/// Integers at the edges of a word, a machine integer and a product.
pub const EDGES: [&str; 9] = [
    "4611686018427387903",
    "4611686018427387904",
    "-4611686018427387904",
    "-4611686018427387905",
    "9223372036854775807",
    "-9223372036854775808",
    "2147483648",
    "3037000500",
    "100000000000000000000000",
];

/// The types that every module has, from `INT` up to `FIRST_DATA`.
#[rustfmt::skip]
fn common() -> Vec<Kind> {
    const TWO: &[Type] = &[INT, INT];
    let int = given("Int", &["0", "1", "2", "3", "5", "-1", "-7", "12"], &[
        ("(@ + @)", TWO), ("(@ + @)", TWO), ("(@ + 1)", &[INT]), ("(@ - @)", TWO), ("(@ - 1)", &[INT]),
        ("(@ * 3)", &[INT]), ("(@ * (@ % 4294967311))", TWO), ("(@ / @)", TWO), ("(@ % @)", TWO), ("(@ / 2)", &[INT]),
        ("(@ % 5)", &[INT]), ("(-(@))", &[INT]), ("abs(@)", &[INT]), ("min(@, @)", TWO), ("max(@, @)", TWO),
        ("gcd(@, @)", TWO), ("pow(@ % 1000, 7)", &[INT]), ("len(@)", &[INTS]), ("len(@)", &[TEXT]), ("len(@)", &[SET]),
        ("at(@, 1)", &[INTS]), ("count(@, @)", &[INT, BAG]), ("to_int(@)", &[FLOAT]), ("to_int(@)", &[CHAR]),
        ("len([@ % 9 .. 1000000000000])", &[INT]), ("at(@, @ % 4)", &[INTS, INT]), ("to_int(@)", &[TEXT]),
        ("len(to_list(@))", &[TEXT]), ("len(@)", &[BAG]),
    ]);
    let bool = given("Bool", &[], &[
        ("(@ < @)", TWO), ("(@ <= @)", TWO), ("(@ > 1)", &[INT]), ("(@ >= @)", TWO), ("(@ % 2 == 0)", &[INT]),
        ("(@ && @)", &[BOOL, BOOL]), ("(@ || @)", &[BOOL, BOOL]), ("(!@)", &[BOOL]), ("either(@, @)", &[BOOL, BOOL]),
        ("is_int(@)", &[INT]), ("(@ < @)", &[FLOAT, FLOAT]), ("(@ <= @)", &[TEXT, TEXT]), ("member(@, @)", &[INT, INTS]),
        ("member(@, @)", &[INT, SET]), ("subset(@, @)", &[SET, SET]), ("has(@, @)", &[INT, SOUP]),
        ("(@ >= @)", &[FLOAT, FLOAT]), ("(@ == @)", &[FLOAT, FLOAT]), ("is_float(@)", &[FLOAT]), ("(@ > @)", &[TEXT, TEXT]),
        ("(@ == @)", &[TEXT, TEXT]), ("(@ < @)", &[CHAR, CHAR]), ("(@ != @)", &[CHAR, CHAR]), ("member(@, @)", &[CHAR, TEXT]),
        ("(@ == @)", &[INTS, INTS]),
    ]);
    let mut ints = list_of(INT, INTS);
    ints.operations.extend(forms(&[
        ("[@ % 3 .. @ % 7]", TWO), ("[9, 7 .. @ % 5]", &[INT]), ("to_list(@)", &[SET]), ("to_list(@)", &[BAG]),
    ]));
    vec![
        int,
        Kind { constructors: forms(&[("true", &[]), ("false", &[])]), ..bool },
        ints,
        given("Float", &["0.0", "1.5", "-2.25", "1e300", "0.1", "-0.0", "1e-310", "3.0", "4e18", "1e-80"], &[
            ("(@ + @)", &[FLOAT, FLOAT]), ("(@ * @)", &[FLOAT, FLOAT]), ("(@ / @)", &[FLOAT, FLOAT]),
            ("(-(@))", &[FLOAT]), ("sqrt(@)", &[FLOAT]), ("floor(@)", &[FLOAT]), ("to_float(@)", &[INT]),
            ("(@ - @)", &[FLOAT, FLOAT]), ("(@ % @)", &[FLOAT, FLOAT]), ("min(@, @)", &[FLOAT, FLOAT]),
            ("max(@, @)", &[FLOAT, FLOAT]), ("pow(@, @)", &[FLOAT, FLOAT]), ("abs(@)", &[FLOAT]), ("ceil(@)", &[FLOAT]),
            ("exp(@)", &[FLOAT]), ("ln(@)", &[FLOAT]), ("sin(@)", &[FLOAT]), ("cos(@)", &[FLOAT]),
        ]),
        given("String", &["\"\"", "\"a\"", "\"héllo, wide world\"", "\"\\n\\\"\"", "\"-12\"", "\"héllo, wide word\"", "\"to be a\""], &[
            ("concat(@, \"b\")", &[TEXT]), ("slice(@, 0, 1)", &[TEXT]), ("to_string(@)", &[INT]), ("to_string(@)", &[INTS]),
            ("concat(@, to_string(@))", &[TEXT, CHAR]), ("concat(slice(@, 1, 3), @)", &[TEXT, TEXT]),
            ("slice(@, @ % 3, 5)", &[TEXT, INT]), ("to_string(@)", &[FLOAT]),
        ]),
        given("Char", &["'a'", "'é'", "'\\''"], &[
            ("at(@, 0)", &[TEXT]), ("to_char(97 + @ % 9)", &[INT]),
            ("at(@, @ % 5)", &[TEXT, INT]), ("at(to_list(@), 1)", &[TEXT]),
        ]),
        given("Set", &["{}", "{1, 2}"], &[
            ("insert(@, @)", &[INT, SET]), ("delete(@, @)", &[INT, SET]), ("union(@, @)", &[SET, SET]),
            ("intersection(@, @)", &[SET, SET]), ("to_set(@)", &[INTS]), ("{@, @}", TWO), ("difference(@, @)", &[SET, SET]),
        ]),
        given("Bag", &["bag{}", "bag{1, 1}"], &[
            ("insert(@, @)", &[INT, BAG]), ("difference(@, @)", &[BAG, BAG]), ("to_bag(@)", &[INTS]),
        ]),
        given("Any", &["unit", "gen(1)", "gen(2)", "inv(gen(1))"], &[
            ("mul(@, @)", &[GROUP, GROUP]), ("mul(@, @)", &[GROUP, GROUP]), ("inv(@)", &[GROUP]), ("gen(@)", &[INT]),
        ]),
        given("Any", &["none", "item(0)", "item(1)", "join(item(1), item(2))"], &[
            ("join(@, @)", &[SOUP, SOUP]), ("join(item(@), @, @)", &[INT, SOUP, SOUP]), ("odd(@, @)", &[SOUP, SOUP]),
            ("then(@, @)", &[SOUP, SOUP]), ("twin(@, @)", &[SOUP, SOUP]), ("without(@, @)", &[INT, SOUP]),
        ]),
    ]
}

impl Kind {
    /// Whether the type with this number has a constructor that takes it.
    pub fn is_recursive(&self, ty: Type) -> bool {
        self.constructors.iter().any(|form| form.args.contains(&ty))
    }
}

/// Whether a type's literals can be patterns.
pub fn has_literal_patterns(ty: Type) -> bool {
    [INT, FLOAT, TEXT, CHAR].contains(&ty)
}

/// A module's types: the common ones, and its own with `suffix` on their names.
pub fn choose(random: &mut Random, suffix: &str) -> Vec<Kind> {
    let mut kinds = common();
    let mut add = |sort: &str, constructors: &dyn Fn(Type) -> Vec<(&'static str, Vec<Type>)>| {
        let constructors = constructors(kinds.len()).into_iter();
        let constructors = constructors.map(|(name, args)| Form::call(&format!("{name}{suffix}"), &args)).collect();
        kinds.push(Kind { sort: format!("{sort}{suffix}"), is_own: true, constructors, ..Kind::default() });
        kinds.len() - 1
    };
    let nat = add("Nat", &|nat| vec![("z", vec![]), ("s", vec![nat])]);
    let colours = &["red", "green", "blue", "cyan", "pink"][..2 + random.below(4)];
    let colour = add("Colour", &|_| colours.iter().map(|&name| (name, vec![])).collect());
    let fields: Vec<Type> = (0..2 + random.below(3)).map(|_| random.pick(&[colour, colour, BOOL])).collect();
    let blank = random.chance(40).then(|| ("blank", vec![]));
    let record = add("Record", &|_| [("record", fields.clone())].into_iter().chain(blank.clone()).collect());
    let digit = random.pick(&[None, None, Some(colour), Some(record)]);
    add("Numeral", &|numeral| match digit {
        None => vec![("end", vec![]), ("even", vec![numeral]), ("uneven", vec![numeral])],
        Some(digit) => vec![("end", vec![]), ("digit", vec![digit, numeral])],
    });
    let (leaf, label) = (random.pick(&[vec![], vec![nat], vec![INT]]), random.pick(&[INT, nat, record, TEXT]));
    let third = random.pick(&[None, Some(nat), Some(record)]);
    add("Tree", &|tree| {
        let wrap = third.map(|other| ("wrap", vec![tree, other]));
        [("leaf", leaf.clone()), ("node", vec![tree, label, tree])].into_iter().chain(wrap).collect()
    });
    let parts = vec![FLOAT, random.pick(&[FLOAT, INT, TEXT]), random.pick(&[INT, CHAR, INTS])];
    let nothing = random.chance(50).then(|| ("nothing", vec![]));
    let body = add("Body", &|_| [("body", parts.clone())].into_iter().chain(nothing.clone()).collect());
    kinds.push(list_of(random.pick(&[nat, nat, record, body, FLOAT, TEXT]), kinds.len()));
    kinds
}
