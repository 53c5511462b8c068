//! What goes with an export into someone else's design: a template, a test bench and a FuseSoC core.

use airphy_hdl::verilog::{Export, Port};
use rand::SeedableRng;

use crate::catalogue::Configured;
use crate::cosim::patience;
use crate::design::{Beat, Design, Random};

/// A file's name, and its text.
pub type File = (String, String);

/// All the files but the export's own.
pub fn files(configured: &Configured, export: &Export) -> Vec<File> {
    let (name, design) = (&export.name, &*configured.design);
    let input = design.steady_stimulus(&mut Random::seed_from_u64(1));
    let fields = [
        ("version", env!("CARGO_PKG_VERSION").into()),
        ("description", serde_json::Value::from(configured.summary).to_string()),
    ];
    let core = fill(include_str!("fusesoc.core"), export, &fields);
    let mut files = vec![(format!("{name}.core"), core), (format!("{name}.veo"), instance(export))];
    files.extend(test_bench(design, export, &input, usize::MAX));
    files
}

/// A test bench that offers `input` and compares the `most` first beats, and its two vector files.
pub fn test_bench(design: &dyn Design, export: &Export, input: &[Beat], most: usize) -> [File; 3] {
    let (mut model, mut wanted) = (design.model(), Vec::new());
    input.iter().for_each(|&beat| model.push(beat, &mut wanted));
    wanted.truncate(most);
    let [offered_fields, wanted_fields] = ["s_axis", "m_axis"].map(|it| Fields::new(export, it));
    let outputs = export.ports.iter().filter(|port| port.output);
    let fields = [
        ("offered", input.len().to_string()),
        ("wanted", wanted.len().to_string()),
        ("patience", patience(design).to_string()),
        ("wires", export.ports.iter().map(|port| wire(design, port)).collect()),
        ("instance", instance(export).lines().map(|line| format!("    {line}\n")).collect()),
        ("outputs", names(outputs)),
        ("in_top", (offered_fields.bits() - 1).to_string()),
        ("out_top", (wanted_fields.bits() - 1).to_string()),
        ("in_fields", offered_fields.names()),
        ("out_fields", wanted_fields.names()),
    ];
    let name = &export.name;
    [
        (format!("{name}_tb.v"), fill(include_str!("bench.v"), export, &fields)),
        (format!("{name}_in.hex"), offered_fields.vectors(input)),
        (format!("{name}_out.hex"), wanted_fields.vectors(&wanted)),
    ]
}

fn fill(template: &str, export: &Export, fields: &[(&str, String)]) -> String {
    let text = template.replace("@name@", &export.name);
    fields.iter().fold(text, |text, (key, value)| text.replace(&format!("@{key}@"), value))
}

fn names<'a>(ports: impl Iterator<Item = &'a Port>) -> String {
    ports.map(|port| &*port.name).collect::<Vec<_>>().join(", ")
}

/// An instance, with each port on a wire of its name.
fn instance(export: &Export) -> String {
    let mut text = format!("{0} u_{0} (\n", export.name);
    for (place, Port { name, output, width, .. }) in export.ports.iter().enumerate() {
        let comma = if place + 1 < export.ports.len() { "," } else { "" };
        let direction = if *output { "out" } else { "in " };
        text +=
            &format!("    {:<44} // {direction} {width:>3}\n", format!(".{name}({name}){comma}"));
    }
    text + ");\n"
}

/// The bench's wire for a port.
fn wire(design: &dyn Design, port: &Port) -> String {
    let Port { name, width, .. } = port;
    let value = match &**name {
        "clk" | "aclk" => " = clock".into(),
        "rst" => " = !running".into(),
        "aresetn" => " = running".into(),
        _ if port.output || name.contains("_axis_t") => String::new(),
        setting => format!(" = {width}'d{}", design.setting(setting)),
    };
    format!("    wire [{}:0] {name}{value};\n", width - 1)
}

/// Those of `tlast`, `tuser` and `tdata` that a stream has.
struct Fields<'a>([Option<&'a Port>; 3]);

impl<'a> Fields<'a> {
    fn new(export: &'a Export, stream: &str) -> Self {
        let find = |field| export.ports.iter().find(|it| it.name == format!("{stream}_{field}"));
        Self(["tlast", "tuser", "tdata"].map(find))
    }

    fn bits(&self) -> usize {
        self.0.iter().flatten().map(|port| port.width).sum()
    }

    fn names(&self) -> String {
        names(self.0.into_iter().flatten())
    }

    /// A line for each beat, and a last one of zeros for the bench to rest on.
    fn vectors(&self, beats: &[Beat]) -> String {
        let digits = self.bits().div_ceil(4);
        let line = |beat: &Beat| {
            let values = self.0.iter().zip([beat.last.into(), beat.user, beat.data]);
            let word = values.fold(0, |word, (port, value)| {
                let width = port.map_or(0, |port| port.width);
                word << width | u128::from(value) & ((1 << width) - 1)
            });
            format!("{word:0digits$x}\n")
        };
        let lines: String = beats.iter().chain([&Beat::default()]).map(line).collect();
        format!("// {{{}}}\n{lines}", self.names())
    }
}
