pub struct Square(u32);

pub trait Shape {
    fn area(&self) -> u32;
}

impl Shape for Square {
    fn area(&self) -> u32 {
        self.0
    }
}

fn measure(shape: &dyn Shape) -> u32 {
    shape.area()
}

fn main() {
    measure(&Square(4));
}
